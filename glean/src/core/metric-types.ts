// The one list of metric types. The command, the collector and a child's parent all read it.

/** What a ping holds for one metric, or for one of its labels. */
export type ValueKind =
  "flag" | "count" | "quantity" | "timespan" | "text" | "list" | "rate" | "distribution" | "object" | "event";

export interface MetricTypeRow {
  value: ValueKind;
  /** How many labels lead to a value. */
  labels: 0 | 1 | 2;
  /** The YAML fields that only some types have, with their defaults. */
  fields: Record<string, unknown>;
}

/** Stands in place of a default for a field that must be written. */
export const REQUIRED = /* @__PURE__ */ Symbol("required");

const row = (value: ValueKind, labels: 0 | 1 | 2, fields = {}): MetricTypeRow => ({ value, labels, fields });

const plain = (value: ValueKind, fields = {}): MetricTypeRow => row(value, 0, fields);

const labeled = (value: ValueKind, fields = {}): MetricTypeRow => row(value, 1, { labels: null, ...fields });

const BUCKETS = { range_min: 1, range_max: REQUIRED, bucket_count: REQUIRED, histogram_type: REQUIRED };

/** By the type's name in YAML, which is also the name of its section in a ping. */
export const METRIC_TYPE_TABLE = /* @__PURE__ */ (() => ({
  boolean: plain("flag"),
  string: plain("text"),
  string_list: plain("list"),
  counter: plain("count"),
  uuid: plain("text"),
  url: plain("text"),
  text: plain("text"),
  quantity: plain("quantity"),
  timespan: plain("timespan", { time_unit: "millisecond" }),
  datetime: plain("text", { time_unit: "millisecond" }),
  timing_distribution: plain("distribution", { time_unit: "nanosecond" }),
  memory_distribution: plain("distribution", { memory_unit: REQUIRED }),
  custom_distribution: plain("distribution", BUCKETS),
  event: plain("event", { extra_keys: {} }),
  rate: plain("rate", { denominator_metric: null }),
  object: plain("object", { structure: REQUIRED }),
  labeled_boolean: labeled("flag"),
  labeled_string: labeled("text"),
  labeled_counter: labeled("count"),
  labeled_quantity: labeled("quantity"),
  labeled_timing_distribution: labeled("distribution", { time_unit: "nanosecond" }),
  labeled_memory_distribution: labeled("distribution", { memory_unit: "byte" }),
  labeled_custom_distribution: labeled("distribution", { ...BUCKETS, histogram_type: "exponential" }),
  dual_labeled_counter: row("count", 2, { dual_labels: REQUIRED }),
}))();

export type MetricType = keyof typeof METRIC_TYPE_TABLE;

/** The row of a type, if `name` is one. */
export function rowOfType(name: string): MetricTypeRow | undefined {
  return Object.keys(METRIC_TYPE_TABLE).includes(name) ? METRIC_TYPE_TABLE[name as MetricType] : undefined;
}
