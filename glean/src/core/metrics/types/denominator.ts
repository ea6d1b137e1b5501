import { advice } from "../../context/advice.js";
import type { MetricMeta } from "../../context/recordings.js";
import { isWholeNumber } from "../checks.js";
import { isMetricEnabled } from "../stamps.js";
import { Metric } from "../metric.js";
import { addToRate } from "../rate-parts.js";
import { MetricSlot } from "../slot.js";

/** A counter that is also the denominator of one or more rates. */
export default class DenominatorMetricType extends Metric<number> {
  private readonly rates: MetricSlot[];

  constructor(meta: MetricMeta, numerators: readonly MetricMeta[] = []) {
    super("denominator", meta, "counter");
    this.rates = numerators.map((numerator) => new MetricSlot("numerator", numerator, "rate"));
  }

  /** `amount` is a whole number, 1 or more. */
  add(amount = 1): void {
    if (!isWholeNumber(this.slot, amount)) return;
    if (!amount) return this.slot.reject("invalid_value", advice("expected 1 or more"));
    this.slot.add("add", amount);
    if (isMetricEnabled(this.slot)) for (const rate of this.rates) addToRate(rate, "denominator", amount);
  }
}
