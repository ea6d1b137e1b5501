// Metrics tell the time before `initialize` has brought a platform.
declare const performance: { now(): number } | undefined;

/** Returns what cancels the timer. Only a `keepAlive` timer may keep a process running. */
export type SetTimer = (callback: () => void, delayMs: number, keepAlive?: boolean) => () => void;

let pinned: typeof performance;

/** Milliseconds on a clock that never goes back, where the host has one. QML's build brings its own. */
export const monotonicMs = (): number =>
  (pinned ?? (typeof performance === "object" ? performance : Date)).now();

/** Looking `performance` up on a window costs a third of an event. Elsewhere, a test's fake timers may replace it. */
export function pinClock(clock: typeof performance): void {
  pinned = clock;
}
