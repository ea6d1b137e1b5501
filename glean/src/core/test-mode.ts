// The test methods of metrics and pings only pass their calls on. `/testing` brings the code that answers
// them, so that an application does not ship it.
import { log } from "./ambient.js";
import { context } from "./context.js";
import type { Slot } from "./metrics/slot.js";

export type SubmitCheck = (reason?: string) => void | Promise<void>;

export interface Submittable {
  readonly name: string;
  submit(reason?: string): void;
}

/** Where `ping` is left out, it is the metric's first. */
export interface Tester {
  /** A copy of what the ping would hold at `path`. */
  storedAt(ping: string | undefined, path: string[]): unknown;
  metricValue(slot: Slot, ping?: string): unknown;
  /** `slot` is that of any one label. */
  labeledValues(slot: Slot, ping?: string): unknown;
  errorCount(slot: Slot, errorType: string, ping?: string): number | undefined;
  checkNextSubmit(ping: Submittable, check: SubmitCheck): Promise<void>;
  /** Whether a check was waiting for this submission. It then submits once it has settled. */
  intercepts(ping: Submittable, reason?: string): boolean;
}

/** Nothing outside test mode. */
export function tester(): Tester | undefined {
  return context.tester ?? void log("error", "testing", "Call testResetGlean first.");
}
