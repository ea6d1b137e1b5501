/** Stands in place of a default for a field that must be written. */
export const REQUIRED = Symbol("required");

const BUCKETS = { range_min: 1, range_max: REQUIRED, bucket_count: REQUIRED, histogram_type: REQUIRED };

/** For each metric type, the fields that only some types have, with their defaults. */
export const OWN_FIELDS = {
  boolean: {},
  string: {},
  string_list: {},
  counter: {},
  uuid: {},
  url: {},
  text: {},
  quantity: {},
  timespan: { time_unit: "millisecond" },
  datetime: { time_unit: "millisecond" },
  timing_distribution: { time_unit: "nanosecond" },
  memory_distribution: { memory_unit: REQUIRED },
  custom_distribution: BUCKETS,
  event: { extra_keys: {} },
  rate: { denominator_metric: null },
  object: { structure: REQUIRED },
  labeled_boolean: { labels: null },
  labeled_string: { labels: null },
  labeled_counter: { labels: null },
  labeled_quantity: { labels: null },
  labeled_timing_distribution: { labels: null, time_unit: "nanosecond" },
  labeled_memory_distribution: { labels: null, memory_unit: "byte" },
  labeled_custom_distribution: { labels: null, ...BUCKETS, histogram_type: "exponential" },
  dual_labeled_counter: { dual_labels: REQUIRED },
};

export type MetricType = keyof typeof OWN_FIELDS;

export const METRIC_TYPES = Object.keys(OWN_FIELDS) as MetricType[];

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
