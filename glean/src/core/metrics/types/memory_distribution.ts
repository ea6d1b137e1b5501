import { advice } from "../../context/advice.js";
import type { MetricMeta } from "../../context/recordings.js";
import { logarithmicBuckets, MEMORY_BASE } from "../buckets.js";
import { copyList, isSample } from "../checks.js";
import { Distribution } from "../distribution.js";

const MAX_SAMPLE_BYTES = 2 ** 40;
const UNITS = ["byte", "kilobyte", "megabyte", "gigabyte"];
const BUCKETS = /* @__PURE__ */ logarithmicBuckets(MEMORY_BASE);

/** A histogram of sizes up to 1 TiB. Samples are in the metric's `memory_unit`, and kept in bytes. */
export default class MemoryDistributionMetricType extends Distribution {
  private readonly unitBytes: number;

  constructor(meta: MetricMeta, memoryUnit = "byte") {
    super("memory_distribution", meta, BUCKETS);
    const power = Math.max(UNITS.indexOf(memoryUnit), 0);
    this.slot.unit = UNITS[power];
    this.unitBytes = 1024 ** power;
  }

  accumulate(sample: number): void {
    if (!isSample(this.slot, sample)) return;
    const bytes = Math.floor(sample * this.unitBytes);
    if (bytes > MAX_SAMPLE_BYTES) this.slot.reject("invalid_value", advice("a sample was cut to 1 TiB"));
    this.tally("accumulate", Math.min(bytes, MAX_SAMPLE_BYTES));
  }

  accumulateSamples(samples: readonly number[]): void {
    copyList(this.slot, samples, "number")?.forEach((sample) => this.accumulate(sample));
  }
}
