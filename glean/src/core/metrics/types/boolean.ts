import { advice } from "../../context/advice.js";
import type { MetricMeta } from "../../context/recordings.js";
import { Metric } from "../metric.js";

/** A flag. */
export default class BooleanMetricType extends Metric<boolean> {
  constructor(meta: MetricMeta) {
    super("boolean", meta);
  }

  set(value: boolean): void {
    if (typeof value === "boolean") this.slot.set(value);
    else this.slot.reject("invalid_type", advice("expected a boolean"));
  }
}
