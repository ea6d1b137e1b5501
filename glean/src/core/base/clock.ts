// Metrics tell the time before `initialize` has brought a platform.
declare const performance: { now(): number } | undefined;

/** Returns what cancels the timer. Only a `keepAlive` timer may keep a process running. */
export type SetTimer = (callback: () => void, delayMs: number, keepAlive?: boolean) => () => void;

/** Milliseconds on a clock that never goes back, where the host has one. QML's build brings its own. */
export const monotonicMs = (): number => (typeof performance === "object" ? performance : Date).now();
