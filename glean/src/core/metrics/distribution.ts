import type { Json } from "../base/json.js";
import { context } from "../context/context.js";
import type { MetricMeta } from "../context/recordings.js";
import type { Buckets } from "./buckets.js";
import { MAX_INTEGER } from "./limits.js";
import { Metric } from "./metric.js";

export interface DistributionData {
  sum: number;
  count: number;
  /** Counts by bucket minimum. Empty buckets are left out. */
  values: Record<number, number>;
}

/** A count for each bucket, and then the sum. Indexing this costs far less than keying an object. */
type Tally = Float64Array;

function sealTally(buckets: Buckets, tally: Tally): Json {
  const values: Record<number, number> = {};
  for (let index = 0; index < buckets.count; index++) {
    if (!tally[index]) continue;
    const minimum = buckets.minimumOf(index);
    values[minimum] = (values[minimum] ?? 0) + tally[index]!;
  }
  return { sum: Math.min(tally[buckets.count]!, MAX_INTEGER), values };
}

/** What the three distribution types share. Samples are bucketed as they come, and not kept. */
export abstract class Distribution extends Metric<DistributionData> {
  private readonly buckets: Buckets;
  private readonly newTally: () => Tally;
  private readonly isMirrored: boolean;

  protected constructor(type: string, meta: MetricMeta, buckets: Buckets) {
    super(type, meta);
    this.buckets = buckets;
    this.isMirrored = !!meta?.telemetryMirror;
    this.newTally = () => new Float64Array(buckets.count + 1);
    this.slot.seal = (tally: Tally) => sealTally(buckets, tally);
  }

  /** @internal `sample` is a whole number in the stored unit. */
  protected tally(operation: string, sample: number): void {
    const { buckets } = this;
    const cell = this.slot.open(operation, sample, this.newTally);
    const tally = cell.value;
    tally[buckets.bucketOf(sample)]!++;
    tally[buckets.count]! += sample;
    if (this.isMirrored) context.link?.keepSample?.(cell, sample);
  }
}
