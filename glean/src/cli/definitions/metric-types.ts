import { METRIC_TYPE_TABLE, type MetricType } from "../../core/metric-types.js";

export { METRIC_TYPE_TABLE, type MetricType, REQUIRED } from "../../core/metric-types.js";

export const METRIC_TYPES = Object.keys(METRIC_TYPE_TABLE) as MetricType[];

/** For each metric type, the fields that only some types have, with their defaults. */
export const OWN_FIELDS = Object.fromEntries(
  METRIC_TYPES.map((type) => [type, METRIC_TYPE_TABLE[type].fields]),
) as Record<MetricType, Record<string, unknown>>;

/** The fields that only some types have. */
export const TYPED_FIELDS = [...new Set(Object.values(OWN_FIELDS).flatMap(Object.keys))];

/** Each unit with its usual abbreviation. */
export const TIME_UNITS = {
  nanosecond: "ns",
  microsecond: "us",
  millisecond: "ms",
  second: "s",
  minute: "m",
  hour: "h",
  day: "d",
};
export const MEMORY_UNITS = { byte: "b", kilobyte: "kb", megabyte: "mb", gigabyte: "gb" };

/** In rising order: a level's number is its index plus one. */
export const SENSITIVITIES = ["technical", "interaction", "stored_content", "highly_sensitive"];

/** The pings that the SDK defines, and `default`, which stands for one of them. */
export const RESERVED_PINGS = ["baseline", "metrics", "events", "deletion-request", "default"];

/** What `default` stands for in `send_in_pings`. */
export const defaultPingOf = (type: MetricType): string => (type === "event" ? "events" : "metrics");
