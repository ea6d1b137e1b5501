import type { MetricMeta } from "../../context/recordings.js";
import { Metric } from "../metric.js";
import { addToRate, type Rate } from "../rate-parts.js";

/** A rate whose denominator is the counter that its `denominator_metric` names. */
export default class NumeratorMetricType extends Metric<Rate> {
  constructor(meta: MetricMeta) {
    super("numerator", meta, "rate");
  }

  addToNumerator(amount: number): void {
    addToRate(this.slot, "numerator", amount);
  }
}
