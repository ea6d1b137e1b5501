// Metrics are used before `initialize` has brought a platform, and by then they already need to log, to
// tell the time and to draw an id. That is all that core takes from its host. QML's build supplies the
// last two.
declare const console: Record<"info" | "warn" | "error", (...parts: unknown[]) => void>;
declare const performance: { now(): number } | undefined;
declare const crypto: { getRandomValues(bytes: Uint8Array): Uint8Array };

/** Milliseconds on a clock that never goes back, or on the wall clock where the host has no other. */
export const monotonicMs = (): number => (typeof performance === "object" ? performance : Date).now();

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
