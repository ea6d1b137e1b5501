import { type MetricMeta, Slot } from "./slot.js";
import { testValueAt } from "./test-access.js";

/** What all metric types share. `Value` is what `testGetValue` returns. */
export abstract class Metric<Value> {
  /** `category.name` as the YAML spells it, which is also its name in pings, errors and logs. */
  readonly identifier: string;
  /** @internal */
  readonly slot: Slot;

  protected constructor(type: string, meta: MetricMeta, section?: string) {
    this.slot = new Slot(type, meta, section);
    this.identifier = this.slot.identifier;
  }

  /** In tests: the value that `ping` holds, by default the metric's first ping. It is not cleared. */
  testGetValue(ping?: string): Value | undefined {
    return this.stored(ping);
  }

  /** In tests: how many errors of this type `ping` holds for the metric. */
  testGetNumRecordedErrors(errorType: string, ping?: string): number {
    return this.stored<number>(ping, ["labeled_counter", `glean.error.${errorType}`, this.identifier]) ?? 0;
  }

  /** @internal */
  protected stored<Stored>(ping = this.slot.pings[0], path = this.slot.path): Stored | undefined {
    return testValueAt<Stored>(this.identifier, ping, path);
  }
}
