// Whether the endpoint lets a page read its answers. To `fetch`, an answer without a CORS header looks like no
// answer at all. A blind request (`no-cors`) tells the two apart, but hides the status.
import { runningEngine } from "../../core/running.js";
import { sharedValue } from "../../core/storage/access.js";

/** After this long, one ping finds out whether the endpoint has learnt CORS. If not, it arrives twice. */
const BLIND_MS = 3_600_000;
const READABLE = 0;
/** The first request may have failed for another reason, so the next ping checks once more. */
const SUSPECTED = 1;

type Finding = [endpoint: string, blindUntilMs: number];

export interface Readability {
  /** No answer has ever been readable, so a request that fails may have arrived. */
  isInDoubt(): boolean;
  /** Asking for a readable answer would only repeat the ping. */
  isBlind: boolean;
  note(wasReadable: boolean): void;
}

/** Outlasts the site's `localStorage.clear()`. */
let latest: Finding | undefined;

/** For one attempt. Findings are stored, for later pages. */
export function readabilityOf(endpoint: string): Readability {
  const engine = runningEngine();
  const stored = engine && sharedValue<Finding>(engine.access, "endpoint");
  const read = (): number | undefined => {
    latest = stored?.get() ?? latest;
    return latest?.[0] === endpoint ? latest[1] : undefined;
  };
  const atStart = read();
  const isBlind = atStart! > Date.now();
  const isInDoubt = (): boolean => read() !== READABLE;
  return {
    isInDoubt,
    isBlind,
    note(wasReadable) {
      if (!isInDoubt() || (isBlind && !wasReadable)) return;
      latest = [endpoint, wasReadable ? READABLE : atStart ? Date.now() + BLIND_MS : SUSPECTED];
      if (engine?.client.isCollecting() && !engine.tasks.isClosed()) stored!.set(latest);
    },
  };
}
