// Glean.js's stored values, in the form that pings have. Storage is anyone's to write, so each is checked.
import type { Json } from "../../core/json.js";
import {
  type Buckets,
  customBuckets,
  logarithmicBuckets,
  MEMORY_BASE,
  TIMING_BASE,
} from "../../core/metrics/buckets.js";
import { formatDatetime } from "../../core/metrics/datetime-format.js";
import { MAX_TEXT_BYTES } from "../../core/metrics/limits.js";
import { NANOS_PER_MS, nanosPer } from "../../core/metrics/time-unit.js";

/** Nothing, or a throw, for a value that Glean.js cannot have written. */
type Converter = (stored: never) => Json | undefined;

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

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && +value! >= 0;
export const isString = (value: unknown): value is string =>
  typeof value === "string" && value.length <= MAX_TEXT_BYTES;

const when =
  (isValid: (value: never) => boolean): Converter =>
  (value) =>
    isValid(value) ? value : undefined;
const matching = (pattern: RegExp): Converter => when((value) => isString(value) && pattern.test(value));

/** Glean.js kept every sample, fractions and `null` included. */
function distribution(samples: number[], buckets: Buckets): Json | undefined {
  const values: Record<number, number> = {};
  let sum = 0;
  for (const sample of samples.filter(Number.isFinite).map(Math.floor).filter(isCount)) {
    const minimum = buckets.minimumOf(buckets.indexOf(sample));
    values[minimum] = (values[minimum] ?? 0) + 1;
    sum += sample;
  }
  return Object.keys(values).length ? { sum, values } : undefined;
}

export const CONVERTERS: Record<string, Converter> = {
  boolean: when((value) => typeof value === "boolean"),
  counter: when(isCount),
  quantity: when(isCount),
  string: when(isString),
  text: when(isString),
  url: matching(/^(?!data)[a-z][a-z\d+.-]*:.*$/i),
  uuid: matching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i),
  string_list: when((list: unknown[]) => list.every(isString)),
  rate: ({ numerator, denominator }: Record<string, unknown>) =>
    isCount(numerator) && isCount(denominator) ? { numerator, denominator } : undefined,
  datetime: ({ date, timeUnit, timezone }: StoredDatetime) =>
    formatDatetime(new Date(date), timeUnit, timezone),
  timespan({ timespan, timeUnit }: { timespan: number; timeUnit: string }) {
    const value = Math.round((timespan * NANOS_PER_MS) / nanosPer(timeUnit));
    return isCount(value) && isString(timeUnit) ? { value, time_unit: timeUnit } : undefined;
  },
  timing_distribution: (samples) => distribution(samples, logarithmicBuckets(TIMING_BASE)),
  memory_distribution: (samples) => distribution(samples, logarithmicBuckets(MEMORY_BASE)),
  custom_distribution: ({ values, rangeMin, rangeMax, bucketCount, histogramType }: StoredHistogram) =>
    distribution(values, customBuckets(rangeMin, rangeMax, bucketCount, histogramType)),
};
