import type { MetricMeta } from "../context/recordings.js";
import { MetricSlot } from "./slot.js";
import { tester } from "./test-mode.js";

/** What all metric types share. `Value` is what `testGetValue` returns. */
export abstract class Metric<Value> {
  /** `category.name` as the YAML spells it, which is also its name in pings, errors and logs. */
  readonly identifier: string;
  /** @internal */
  readonly slot: MetricSlot;

  protected constructor(type: string, meta: MetricMeta, section?: string) {
    this.slot = new MetricSlot(type, meta, section);
    this.identifier = this.slot.identifier;
  }

  /** In tests: the value that `ping` holds, by default the metric's first ping. It is not cleared. */
  testGetValue(ping?: string): Value | undefined {
    return tester()?.metricValue(this.slot, ping) as Value | undefined;
  }

  /** In tests: how many errors of this type `ping` holds for the metric. */
  testGetNumRecordedErrors(errorType: string, ping?: string): number {
    return tester()?.errorCount(this.slot, errorType, ping) ?? 0;
  }
}
