// The test methods of metrics and pings only pass their calls on. `/testing` brings the code that answers
// them, so that an application does not ship it.
import { report } from "../context/problems.js";
import type { Slot } from "../context/recordings.js";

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
  /** Takes the place of the application's `initialize` until `testUninitializeGlean`. */
  readonly initialize?: (uploadEnabled: boolean) => void;
}

/** Nothing outside test mode. */
export let testerIfAny: Tester | undefined;

export function enterTestMode(answering: Tester): void {
  testerIfAny = answering;
}

/** The same for a test method, whose use outside test mode is a problem. */
export function tester(): Tester | undefined {
  return testerIfAny ?? void report("invalid_call", "testing", "Call testResetGlean first.");
}
