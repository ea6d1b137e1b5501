declare const Zone: ((() => void) & { root?: { run<Result>(work: () => Result): Result } }) | undefined;

/**
 * Runs `work` where zone.js does not count its timers, requests and listeners as the application's. Angular
 * renders after each of those, and is not stable while one is pending.
 */
export function outsideZone<Result>(work: () => Result): Result {
  return typeof Zone === "function" && Zone.root ? Zone.root.run(work) : work();
}
