// Tells of a process that records but is never initialized. It sets no timer: that would show among a test's fake
// ones, and Jest fails a run that logs after its tests.
import { monotonicMs } from "../../core/base/clock.js";
import { reportStrandedCalls, type StrandedWatch } from "../../core/context/stranded.js";

/** A service may never exit, or only by a signal. */
const PATIENCE_MS = 60_000;

/** One listener speaks for all copies, which join any that runs. Node warns of more than ten. */
const MARK = "glean-telemetry.unattended";

export function watchProcess(): StrandedWatch {
  const atExit = Object.assign(() => reportStrandedCalls(), { [MARK]: true });
  let waitingSinceMs: number | undefined;
  return {
    noteCall() {
      if (waitingSinceMs === undefined) {
        waitingSinceMs = monotonicMs();
        if (!process.listeners("exit").some((listener) => MARK in listener)) process.on("exit", atExit);
      } else if (monotonicMs() - waitingSinceMs > PATIENCE_MS) reportStrandedCalls();
    },
    stop() {
      process.off("exit", atExit);
      waitingSinceMs = undefined;
    },
  };
}
