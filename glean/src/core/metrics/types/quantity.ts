import { MAX_INTEGER } from "../../storage/store.js";
import { isWholeNumber } from "../checks.js";
import { Metric } from "../metric.js";
import type { MetricMeta } from "../slot.js";

/** A whole number, 0 or more, that is set rather than added to. */
export default class QuantityMetricType extends Metric<number> {
  constructor(meta: MetricMeta) {
    super("quantity", meta);
  }

  set(value: number): void {
    if (isWholeNumber(this.slot, value)) this.slot.set(Math.min(value, MAX_INTEGER));
  }
}
