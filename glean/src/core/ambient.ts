// Metrics are used before `initialize` has brought a platform, and by then they already need to log
// and to tell the time. These two are therefore the only things that core takes from its host.
declare const console: Record<"info" | "warn" | "error", (...parts: unknown[]) => void>;
declare const performance: { now(): number } | undefined;

let latestMs = 0;

/** Milliseconds on a clock that never goes back. QML has no such clock, so there it stands still instead. */
export function monotonicMs(): number {
  return typeof performance === "object" ? performance.now() : (latestMs = Math.max(latestMs, Date.now()));
}

export function log(level: "info" | "warn" | "error", module: string, ...parts: unknown[]): void {
  try {
    console[level](`(Glean.${module})`, ...parts);
  } catch {
    // A host that broke its console must not be broken further by us.
  }
}
