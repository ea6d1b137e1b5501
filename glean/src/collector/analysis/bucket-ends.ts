// A ping names a bucket by its minimum alone. Where it ends follows from the metric's type and definition.
import {
  type Buckets,
  customBuckets,
  logarithmicBuckets,
  MEMORY_BASE,
  TIMING_BASE,
} from "../../core/metrics/buckets.js";
import type { DeclaredMetric } from "../declarations.js";
import { rowOfSection, sampleUnit } from "../sections.js";

/**
 * The end of each bucket by its minimum. The end itself is outside the bucket, and the last bucket has `Infinity`.
 * A custom distribution without a definition has no known buckets.
 */
export function bucketEnds({
  type,
  declared,
}: {
  type: string;
  declared?: DeclaredMetric;
}): Map<number, number> {
  const buckets = bucketsOf(type, declared?.buckets);
  const minimums = [
    ...new Set(Array.from({ length: buckets?.count ?? 0 }, (_, at) => buckets!.minimumOf(at))),
  ];
  return new Map(minimums.map((minimum, at) => [minimum, minimums[at + 1] ?? Infinity]));
}

function bucketsOf(type: string, custom?: DeclaredMetric["buckets"]): Buckets | undefined {
  const unit = sampleUnit(rowOfSection(type));
  if (unit) return logarithmicBuckets(unit === "byte" ? MEMORY_BASE : TIMING_BASE);
  return custom && customBuckets(custom.rangeMin, custom.rangeMax, custom.count, custom.histogramType);
}
