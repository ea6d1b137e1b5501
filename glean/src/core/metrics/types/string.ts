import type { MetricMeta } from "../../context/recordings.js";
import { isText, truncateFor } from "../checks.js";
import { Metric } from "../metric.js";

const MAX_STRING_BYTES = 255;

/** A short string. One over 255 bytes is cut, and counted as an overflow. */
export default class StringMetricType extends Metric<string> {
  constructor(meta: MetricMeta) {
    super("string", meta);
  }

  set(value: string): void {
    if (isText(this.slot, value)) this.slot.set(truncateFor(this.slot, value, MAX_STRING_BYTES));
  }
}
