// A child does not know which categories of data are rejected, so a grant must not reach back into its batches.
import type { Slot } from "../context/recordings.js";

/** By the wall clock: when each category that had been rejected was last granted. */
const grantedAtMs = /* @__PURE__ */ new Map<string, number>();

/** A metric that declares no category counts as `technical`. */
export const categoriesOf = ({ meta }: Slot): readonly string[] =>
  meta.dataSensitivity?.length ? meta.dataSensitivity : ["technical"];

export function noteGrant(category: string): void {
  grantedAtMs.set(category, Date.now());
}

export function predatesGrant(slot: Slot, recordedAtMs: number): boolean {
  if (!grantedAtMs.size) return false;
  return categoriesOf(slot).some((category) => {
    const atMs = grantedAtMs.get(category) ?? 0;
    // Setting the clock back must not make everything look older than the grant.
    if (Date.now() < atMs) grantedAtMs.delete(category);
    return recordedAtMs < atMs && grantedAtMs.has(category);
  });
}
