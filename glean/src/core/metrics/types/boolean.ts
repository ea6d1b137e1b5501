import { Metric } from "../metric.js";
import type { MetricMeta } from "../slot.js";

/** A flag. */
export default class BooleanMetricType extends Metric<boolean> {
  constructor(meta: MetricMeta) {
    super("boolean", meta);
  }

  set(value: boolean): void {
    if (typeof value === "boolean") this.slot.set(value);
    else this.slot.reject("invalid_type", "expected a boolean");
  }
}
