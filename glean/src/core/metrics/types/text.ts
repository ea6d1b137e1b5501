import type { MetricMeta } from "../../context/recordings.js";
import { isText, truncateFor } from "../checks.js";
import { MAX_TEXT_BYTES } from "../limits.js";
import { Metric } from "../metric.js";

/** A long string. One over 200 KiB is cut, and counted as an overflow. */
export default class TextMetricType extends Metric<string> {
  constructor(meta: MetricMeta) {
    super("text", meta);
  }

  set(value: string): void {
    if (isText(this.slot, value)) this.slot.set(truncateFor(this.slot, value, MAX_TEXT_BYTES));
  }
}
