import type { Batch, Observer } from "../../context/recordings.js";
import { childBatchListeners, type ChildCell } from "./mirroring.js";

function replayCell({ slot, value, samples }: ChildCell, hear: Observer): void {
  if (slot.type.endsWith("_distribution")) samples?.forEach((sample) => hear(slot, "accumulate", sample));
  else if (Array.isArray(value)) value.forEach((item) => hear(slot, "add", item));
  else if (typeof value === "object") {
    const { numerator, denominator } = value as Record<string, number>;
    if (numerator) hear(slot, "addToNumerator", numerator);
    if (denominator) hear(slot, "addToDenominator", denominator);
  } else hear(slot, typeof value === "boolean" ? "set" : "add", value);
}

/** Tells `observer` the calls that a child's batch stands for. The additions to one counter come as their sum. */
function replayCalls({ cells, events, stamp }: Batch, observer: Observer): void {
  const hear: Observer = (slot, operation, value) => observer(slot, operation, value, stamp);
  for (const cell of cells) if (cell.slot.type !== "error") replayCell(cell, hear);
  for (const { slot, extra } of events) hear(slot, "record", extra);
}

/** Lets `observer` hear the calls of children too, as their batches arrive. Returns what ends that. */
export function observeChildren(observer: Observer): () => void {
  const listener = (batch: Batch): void => replayCalls(batch, observer);
  childBatchListeners.add(listener);
  return () => void childBatchListeners.delete(listener);
}
