// Mirrors run in the parent, which alone knows the user's choice. They need more of a child than is stored.
import type { Batch, Cell, MetricMeta } from "../context/recordings.js";
import { cut } from "../metrics/batching.js";
import { MetricSlot } from "../metrics/slot.js";

export const MAX_SAMPLES_PER_BATCH = 10_000;

export interface ChildCell extends Cell {
  /** Of a distribution that has `telemetry_mirror`: its buckets cannot tell them. */
  samples?: number[];
}

export interface ChildMeta extends MetricMeta {
  /** The recording was begun while collection was off. */
  readonly whileOptedOut?: boolean;
}

/** In the parent: each hears every batch that a child sends, once it is checked. */
export const childBatchListeners = /* @__PURE__ */ new Set<(batch: Batch) => void>();

/** In a child. An observer would do, but would slow down the metrics without a mirror too. */
export function keepMirroredSamples(): void {
  const { open } = MetricSlot.prototype;
  let count = 0;
  MetricSlot.prototype.open = function <Value>(operation: string, argument: unknown, initial: () => Value) {
    const isSample = this.meta?.telemetryMirror && this.type.endsWith("_distribution");
    if (isSample && ++count % MAX_SAMPLES_PER_BATCH === 0) cut();
    const cell: ChildCell = open.call(this, operation, argument, initial);
    if (isSample) (cell.samples ??= []).push(argument as number);
    return cell as Cell<Value>;
  };
}
