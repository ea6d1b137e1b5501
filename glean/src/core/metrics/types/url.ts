import { advice } from "../../context/advice.js";
import { guard } from "../../context/guard.js";
import type { MetricMeta } from "../../context/recordings.js";
import { isText, truncateFor } from "../checks.js";
import { URL_PATTERN } from "../limits.js";
import { Metric } from "../metric.js";

const MAX_URL_BYTES = 8_192;

/** A URL of up to 8 KiB, stored as it is given. */
export default class UrlMetricType extends Metric<string> {
  constructor(meta: MetricMeta) {
    super("url", meta);
  }

  set(url: string): void {
    if (!isText(this.slot, url)) return;
    const kept = truncateFor(this.slot, url, MAX_URL_BYTES);
    if (URL_PATTERN.test(kept)) this.slot.set(kept);
    else
      this.slot.reject(
        "invalid_value",
        advice("expected one line that starts with a scheme other than data…"),
      );
  }

  setUrl(url: { readonly href: string }): void {
    this.set(guard(() => url?.href)!);
  }
}
