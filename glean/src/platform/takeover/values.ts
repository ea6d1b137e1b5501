// Glean.js's stored values, in the form that pings have. Storage is anyone's to write, so each function
// here throws for a value that Glean.js cannot have written.
import type { Json } from "../../core/base/json.js";
import { formatDatetime, NANOS_PER_MS, nanosPer } from "../../core/base/time-unit.js";
import {
  type Buckets,
  customBuckets,
  logarithmicBuckets,
  MEMORY_BASE,
  TIMING_BASE,
} from "../../core/metrics/buckets.js";
import { MAX_TEXT_BYTES, URL_PATTERN, UUID_PATTERN } from "../../core/metrics/limits.js";

interface StoredDatetime {
  date: string;
  timeUnit: string;
  timezone: number;
}

interface StoredHistogram {
  values: number[];
  rangeMin: number;
  rangeMax: number;
  bucketCount: number;
  histogramType: string;
}

export function insist<Value>(value: Value, isSound: unknown): Value {
  if (!isSound) throw new TypeError();
  return value;
}

const isCount = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;

export const asCount = (value: number): number => insist(value, isCount(value));

export const asText = (value: string, pattern = /^/): string =>
  insist(value, typeof value === "string" && value.length <= MAX_TEXT_BYTES && pattern.test(value));

/** Glean.js kept every sample, fractions and `null` included. */
function distribution(samples: number[], buckets: Buckets): Json {
  const values: Record<number, number> = {};
  let sum = 0;
  for (const sample of samples.filter(Number.isFinite).map(Math.floor).filter(isCount)) {
    const minimum = buckets.minimumOf(buckets.bucketOf(sample));
    values[minimum] = (values[minimum] ?? 0) + 1;
    sum += sample;
  }
  return insist({ sum, values }, Object.keys(values).length);
}

const CONVERTERS: Record<string, (stored: never) => Json> = {
  boolean: (value: boolean) => insist(value, typeof value === "boolean"),
  counter: asCount,
  quantity: asCount,
  string: asText,
  text: asText,
  url: (url) => asText(url, URL_PATTERN),
  uuid: (id) => asText(id, UUID_PATTERN),
  string_list: (list: string[]) => list.map((item) => asText(item)),
  rate: (rate: { numerator: number; denominator: number }) => ({
    numerator: asCount(rate.numerator),
    denominator: asCount(rate.denominator),
  }),
  datetime: (stored: StoredDatetime) =>
    formatDatetime(new Date(stored.date), stored.timeUnit, stored.timezone),
  timespan: (stored: { timespan: number; timeUnit: string }) => ({
    value: asCount(Math.round((stored.timespan * NANOS_PER_MS) / nanosPer(stored.timeUnit))),
    time_unit: asText(stored.timeUnit),
  }),
  timing_distribution: (samples) => distribution(samples, logarithmicBuckets(TIMING_BASE)),
  memory_distribution: (samples) => distribution(samples, logarithmicBuckets(MEMORY_BASE)),
  custom_distribution: (stored: StoredHistogram) =>
    distribution(
      stored.values,
      customBuckets(stored.rangeMin, stored.rangeMax, stored.bucketCount, stored.histogramType),
    ),
};

export function convert(type: string, stored: unknown): Json {
  return insist(CONVERTERS, Object.keys(CONVERTERS).includes(type))[type]!(stored as never);
}
