// Takes the place of core/context/unattended.ts in dist/cjs, which Node loads: a page has no bytes to spare for it.
// It sets no timer. That would show among a test's fake ones, and Jest fails a run that logs after its tests.
import { monotonicMs } from "../../core/base/clock.js";
import { context } from "../../core/context/context.js";
import { reportStrandedCalls } from "../../core/context/stranded.js";
import { expectTaker as expectTakerInPage } from "../../core/context/unattended.js";

declare const location: unknown;

/** A service may never exit, or only by a signal. */
const PATIENCE_MS = 60_000;

/** One listener speaks for all copies, which join any that runs. Node warns of more than ten. */
const MARK = Symbol.for("glean-telemetry.unattended");
const atExit = Object.assign(() => reportStrandedCalls(), { [MARK]: true });

let waitingSinceMs: number | undefined;

/** A bundler may have taken these files to a host without a `process`, or with a part of one. */
const hasExitEvent = (): boolean => typeof process === "object" && !!process.off && !!process.listeners;

export function expectTaker(): void {
  if (context.taker && waitingSinceMs === undefined) return;
  if (typeof location === "object" || !hasExitEvent()) return expectTakerInPage();
  if (context.taker) {
    process.off("exit", atExit);
    waitingSinceMs = undefined;
  } else if (waitingSinceMs === undefined) {
    waitingSinceMs = monotonicMs();
    if (!process.listeners("exit").some((listener) => MARK in listener)) process.on("exit", atExit);
  } else if (monotonicMs() - waitingSinceMs > PATIENCE_MS) reportStrandedCalls();
}
