import type { MetricMeta } from "../../context/recordings.js";
import { Metric } from "../metric.js";
import { addToRate, type Rate } from "../rate-parts.js";

/** How often something happened, out of how often it could have. */
export default class RateMetricType extends Metric<Rate> {
  constructor(meta: MetricMeta) {
    super("rate", meta);
  }

  addToNumerator(amount: number): void {
    addToRate(this.slot, "numerator", amount);
  }

  addToDenominator(amount: number): void {
    addToRate(this.slot, "denominator", amount);
  }
}
