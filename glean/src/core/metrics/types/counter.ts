import type { MetricMeta } from "../../context/recordings.js";
import { isWholeNumber } from "../checks.js";
import { Metric } from "../metric.js";

/** A count that only goes up. It stops at 2^53 - 1. */
export default class CounterMetricType extends Metric<number> {
  constructor(meta: MetricMeta) {
    super("counter", meta);
  }

  /** `amount` is a whole number, 0 or more. Adding 0 stores nothing. */
  add(amount = 1): void {
    if (isWholeNumber(this.slot, amount) && amount) this.slot.add("add", amount);
  }
}
