import { drawId } from "../../base/bundle.js";
import { randomUuid } from "../../base/ids.js";
import { advice } from "../../context/advice.js";
import { guard } from "../../context/guard.js";
import type { MetricMeta } from "../../context/recordings.js";
import { isRecording } from "../stamps.js";
import { isText } from "../checks.js";
import { UUID_PATTERN } from "../limits.js";
import { Metric } from "../metric.js";

/** A UUID of any version, as 8-4-4-4-12 hexadecimal digits. */
export default class UuidMetricType extends Metric<string> {
  constructor(meta: MetricMeta) {
    super("uuid", meta);
  }

  /** Without a value, a random one is set. */
  set(value?: string): void {
    if (!value) return void this.generateAndSet();
    if (!isText(this.slot, value)) return;
    if (UUID_PATTERN.test(value)) this.slot.set(value);
    else this.slot.reject("invalid_value", advice("expected a UUID"));
  }

  /** Sets a random UUID and returns it. Returns nothing if the metric is not recording. */
  generateAndSet(): string | undefined {
    if (!isRecording(this.slot)) return undefined;
    const value = guard(() => drawId(randomUuid));
    if (value) this.slot.set(value, "generateAndSet");
    return value;
  }
}
