// Mirrors run in the parent, which alone knows the user's choice. They need more of a child than is stored.
import type { Batch, Cell } from "../../context/recordings.js";

export const MAX_SAMPLES_PER_BATCH = 10_000;

export interface ChildCell extends Cell {
  /** Of a distribution that has `telemetry_mirror`: its buckets cannot tell them. */
  samples?: number[];
}

/** In the parent: each hears every batch that a child sends, once it is checked. */
export const childBatchListeners = /* @__PURE__ */ new Set<(batch: Batch) => void>();

/** In a child. Returns whether the cell is full. */
export const keepSample = (cell: ChildCell, sample: number): boolean =>
  (cell.samples ??= []).push(sample) >= MAX_SAMPLES_PER_BATCH;
