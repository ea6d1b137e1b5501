// A library that swaps the body, as Turbo and htmx do, runs its scripts again. Each run of a bundle is another
// copy of the package, and the earlier ones go on listening.
import type { Host, Source } from "../core/run/host.js";

/** Copies of other versions read this too, so its fields keep their meaning. */
export interface Claim {
  /** The page that was last recorded, by this copy or an earlier one, and its `glean.page_id`. */
  view?: [url: string, id: string | undefined];
  /** The run has ended, or a later copy has taken over, with the site's latest configuration. */
  isLost?: boolean;
}

/** Makes this run the one on the page that records `source` for its application. */
export function claimSource(host: Host, source: Source): Claim {
  const claims = globalThis as unknown as Record<symbol, Claim | undefined>;
  const key = Symbol.for(`glean ${host.applicationId} ${source}`);
  const earlier = claims[key] ?? {};
  const claim: Claim = (claims[key] = { view: earlier.view });
  earlier.isLost = true;
  host.onClose(() => Object.assign(claim, { view: undefined, isLost: true }));
  return claim;
}
