// Mirrors run in the parent, which alone knows the user's choice. They need more of a child than is stored.
import { guard } from "../../context/guard.js";
import type { Batch, Cell, Observer } from "../../context/recordings.js";

export const MAX_SAMPLES_PER_BATCH = 10_000;

export interface ChildCell extends Cell {
  /** Of a distribution that has `telemetry_mirror`: its buckets cannot tell them. */
  samples?: number[];
}

const observers = /* @__PURE__ */ new Set<Observer>();

/** Lets `observer` hear the calls of children too, as their batches arrive. Returns what ends that. */
export function observeChildren(observer: Observer): () => void {
  observers.add(observer);
  return () => void observers.delete(observer);
}

function replayCell({ slot, value, samples }: ChildCell, hear: Observer): void {
  if (slot.type.endsWith("_distribution")) samples?.forEach((sample) => hear(slot, "accumulate", sample));
  else if (Array.isArray(value)) value.forEach((item) => hear(slot, "add", item));
  else if (typeof value === "object") {
    const { numerator, denominator } = value as Record<string, number>;
    if (numerator) hear(slot, "addToNumerator", numerator);
    if (denominator) hear(slot, "addToDenominator", denominator);
  } else hear(slot, typeof value === "boolean" ? "set" : "add", value);
}

/** Tells them the calls that a child's batch stands for. The additions to one counter come as their sum. */
export function replayCalls({ cells, events, stamp }: Batch): void {
  for (const observer of observers) {
    const hear: Observer = (slot, operation, value) => guard(() => observer(slot, operation, value, stamp));
    for (const cell of cells) if (cell.slot.type !== "error") replayCell(cell, hear);
    for (const { slot, extra } of events) hear(slot, "record", extra);
  }
}
