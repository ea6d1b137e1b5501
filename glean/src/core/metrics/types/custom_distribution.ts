import type { MetricMeta } from "../../context/recordings.js";
import { customBuckets } from "../buckets.js";
import { copyList, isSample } from "../checks.js";
import { Distribution } from "../distribution.js";

/** A histogram with the buckets that the YAML gives. The last one takes all that is larger. */
export default class CustomDistributionMetricType extends Distribution {
  /** @param histogramType `linear` or `exponential`. */
  constructor(
    meta: MetricMeta,
    rangeMin: number,
    rangeMax: number,
    bucketCount: number,
    histogramType: string,
  ) {
    super("custom_distribution", meta, customBuckets(rangeMin, rangeMax, bucketCount, histogramType));
  }

  accumulateSingleSample(sample: number): void {
    if (isSample(this.slot, sample)) this.tally("accumulateSingleSample", Math.floor(sample));
  }

  accumulateSamples(samples: readonly number[]): void {
    copyList(this.slot, samples, "number")?.forEach((sample) => this.accumulateSingleSample(sample));
  }
}
