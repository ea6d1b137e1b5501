// Metrics are used before `initialize` has brought a platform, and by then they already need to log, to
// tell the time and to draw an id. That is all that core takes from its host. QML's build supplies
// `crypto`.
declare const console: Record<"info" | "warn" | "error", (...parts: unknown[]) => void>;
declare const performance: { now(): number } | undefined;
declare const crypto: { getRandomValues(bytes: Uint8Array): Uint8Array };

let latestMs = 0;

/** Milliseconds on a clock that never goes back. QML has no such clock, so there it stands still instead. */
export function monotonicMs(): number {
  if (typeof performance === "object") return performance.now();
  latestMs = Math.max(latestMs, Date.now());
  return latestMs;
}

/** Version 4. `crypto.randomUUID` is missing on `http:` pages, and the `uuid` package weighs 300 bytes more. */
export function randomUuid(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(36));
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (place, index: number) =>
    (place === "x" ? bytes[index]! % 16 : (bytes[index]! % 4) + 8).toString(16),
  );
}

export function log(level: "info" | "warn" | "error", module: string, ...parts: unknown[]): void {
  try {
    console[level](`(Glean.${module})`, ...parts);
  } catch {
    // A host that broke its console must not be broken further by us.
  }
}

/** Advice that follows a logged cause. The lean build leaves out each argument of this type. */
export type Hint = string;

/** In the lean build this is `cause` alone, so that must name the problem by itself. */
export function explained(cause: string, hint: Hint): string {
  return `${cause}: ${hint}.`;
}

export function logInvalid(module: string, what: string, hint: Hint): void {
  log("error", module, explained(`Invalid ${what}`, hint));
}
