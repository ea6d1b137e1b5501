import { wallMs } from "../../base/bundle.js";
import { formatDatetime, timeUnitOr } from "../../base/time-unit.js";
import { advice } from "../../context/advice.js";
import type { MetricMeta } from "../../context/recordings.js";
import { Metric } from "../metric.js";
import { tester } from "../test-mode.js";

/** Not `instanceof`, which refuses a `Date` from another realm. */
function timeOf(date: unknown): number | undefined {
  try {
    return Date.prototype.getTime.call(date);
  } catch {
    return undefined;
  }
}

/** A local date and time with its UTC offset, cut to the metric's `time_unit`. */
export default class DatetimeMetricType extends Metric<Date> {
  constructor(meta: MetricMeta, timeUnit?: string) {
    super("datetime", meta);
    this.slot.unit = timeUnitOr(timeUnit, "millisecond");
  }

  set(date: Date = new Date(wallMs())): void {
    const { slot } = this;
    const time = timeOf(date);
    if (time === undefined) return slot.reject("invalid_type", advice("expected a Date"));
    const copy = new Date(time);
    const year = copy.getFullYear();
    if (year >= 0 && year <= 9999) slot.set(formatDatetime(copy, slot.unit!));
    else slot.reject("invalid_value", advice("expected a valid Date with a four-digit year"));
  }

  /** In tests: the value as a ping has it, such as `2024-03-01T15:50+05:30`. */
  testGetValueAsString(ping?: string): string | undefined {
    return tester()?.storedAt(ping ?? this.slot.pings[0], this.slot.path) as string | undefined;
  }
}
