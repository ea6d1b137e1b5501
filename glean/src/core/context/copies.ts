// A server framework may load several bundles into one process, each with a copy of the package. Every copy
// leaves its name here, and core/copies/ connects it to the one that runs.
import type { Context } from "./context.js";
import type { ProblemSink } from "./problems.js";

declare const window: unknown;

export interface Copy {
  readonly context: Context;
  cut(): void;
  setProblemSink(sink?: ProblemSink): void;
}

/** A plain list until the first copy is initialized. */
export interface Arrivals {
  push(copy: Copy): unknown;
}

/**
 * Copies run each other's tasks and read each other's contexts and batches. Raise the number with any change
 * to those, or to the engine that a task is given: copies with different numbers do not meet.
 */
export const MEETING_PLACE = Symbol.for("glean-telemetry.1");

export type Globals = Partial<Record<typeof MEETING_PLACE, Arrivals>>;

/** Never in a page, whose scripts may be strangers to each other. */
export function announce(copy: Copy): void {
  try {
    if (typeof window === "undefined") ((globalThis as Globals)[MEETING_PLACE] ??= [] as Copy[]).push(copy);
  } catch {
    // QML has no global object, and a hardened host has frozen its own. The copy then stays by itself.
  }
}
