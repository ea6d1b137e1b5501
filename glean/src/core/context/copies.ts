// A server framework may load several bundles into one process, each with a copy of the package. Every copy
// leaves its name here, and link/copies.ts invites it to share the context of the one that runs.
import type { Context } from "./context.js";

declare const window: unknown;

export interface Copy {
  /** The context that the copy was loaded with. */
  readonly home: Context;
  cut(): void;
  useContext(context: Context): void;
}

/** A plain list until the first copy is initialized. */
export interface Arrivals {
  push(copy: Copy): unknown;
}

/**
 * Copies run each other's tasks and share a context. Raise the number with any change to `Context`, to a batch
 * or to `Host`: copies with different numbers do not meet.
 */
export const MEETING_PLACE = Symbol.for("glean-telemetry.2");

export type Globals = Partial<Record<typeof MEETING_PLACE, Arrivals>>;

/** Never in a page, whose scripts may be strangers to each other. */
export function announce(copy: Copy): void {
  try {
    if (typeof window === "undefined") ((globalThis as Globals)[MEETING_PLACE] ??= [] as Copy[]).push(copy);
  } catch {
    // QML has no global object, and a hardened host has frozen its own. The copy then stays by itself.
  }
}
