import { report } from "../../core/context/problems.js";
import { setTimer } from "../timer.js";

/** A worker that was just stopped may take a moment to let go. */
const WARN_AFTER_MS = 3_000;

/**
 * Resolves once no other context of the extension uses the storage, to what ends this one's turn. Two
 * mirrors of one storage would each adopt the other's data, and send it twice.
 */
export function waitForOwnership(name: string): Promise<() => void> {
  const cancelWarning = setTimer(() => {
    report(
      "not_running",
      "webext",
      "Waiting for another context that has called initialize. Use connectToParent in all but one.",
    );
  }, WARN_AFTER_MS);
  return new Promise<() => void>((resolve) => {
    const hold = (): Promise<void> => new Promise((release) => resolve(release));
    // Where the browser gives no locks, the extension is trusted to have one owner.
    void (navigator.locks?.request(name, hold).catch(hold) ?? hold());
  }).finally(cancelWarning);
}
