import type { MetricMeta } from "../../context/recordings.js";
import { isWholeNumber } from "../checks.js";
import { MAX_INTEGER } from "../limits.js";
import { Metric } from "../metric.js";

/** A whole number, 0 or more, that is set rather than added to. */
export default class QuantityMetricType extends Metric<number> {
  constructor(meta: MetricMeta) {
    super("quantity", meta);
  }

  set(value: number): void {
    if (isWholeNumber(this.slot, value)) this.slot.set(Math.min(value, MAX_INTEGER));
  }
}
