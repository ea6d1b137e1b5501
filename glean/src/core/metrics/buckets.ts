import { MAX_BUCKETS, MAX_INTEGER } from "./limits.js";

export interface Buckets {
  readonly count: number;
  bucketOf(sample: number): number;
  /** The bucket's key in a ping. Several indices may share one. */
  minimumOf(index: number): number;
}

// Written out, and raised to a power as they are: 2 ** (index / 16) rounds differently at the edges.
export const TIMING_BASE = 1.0905077326652577;
export const MEMORY_BASE = 1.0442737824274138;

export function logarithmicBuckets(base: number): Buckets {
  const logBase = Math.log(base);
  const bucketOf = (sample: number): number =>
    Math.floor(Math.log(sample < MAX_INTEGER ? sample + 1 : MAX_INTEGER) / logBase);
  return {
    count: bucketOf(MAX_INTEGER) + 1,
    bucketOf,
    minimumOf: (index) => index && Math.floor(Math.pow(base, index)),
  };
}

export function customBuckets(
  rangeMin: number,
  rangeMax: number,
  bucketCount: number,
  type: string,
): Buckets {
  const count = Math.min(Math.floor(bucketCount), MAX_BUCKETS);
  const first = Math.min(Math.max(1, Math.floor(rangeMin) || 1), MAX_INTEGER);
  const last = Math.min(Math.floor(rangeMax) || 1, MAX_INTEGER);
  const minimums = [0];
  for (let index = 1; index < count; index++) {
    const previous = minimums[index - 1]!;
    if (index === 1) minimums.push(first);
    else if (type === "linear") {
      const next = Math.floor((first * (count - 1 - index) + last * (index - 1)) / (count - 2));
      minimums.push(Math.max(previous, next));
    } else {
      const next = Math.exp(Math.log(previous) + (Math.log(last) - Math.log(previous)) / (count - index));
      minimums.push(Math.max(previous + 1, Math.round(next) || 0));
    }
  }
  return {
    count: minimums.length,
    bucketOf(sample) {
      let low = 0;
      let high = minimums.length - 1;
      while (low < high) {
        const middle = (low + high + 1) >> 1;
        if (minimums[middle]! <= sample) low = middle;
        else high = middle - 1;
      }
      return low;
    },
    minimumOf: (index) => minimums[index]!,
  };
}
