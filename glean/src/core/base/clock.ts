// Metrics tell the time before `initialize` has brought a platform.
declare const performance: { now(): number } | undefined;

/** Returns what cancels the timer. Only a `keepAlive` timer may keep a process running. */
export type SetTimer = (callback: () => void, delayMs: number, keepAlive?: boolean) => () => void;

let latestMs = 0;

/** Milliseconds on a clock that never goes back. QML has no such clock, so there it stands still instead. */
export function monotonicMs(): number {
  if (typeof performance === "object") return performance.now();
  latestMs = Math.max(latestMs, Date.now());
  return latestMs;
}
