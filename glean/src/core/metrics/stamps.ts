// For the types that must know about the user's choices before their value reaches the gate.
import { context } from "../context/context.js";
import type { Slot, Stamp } from "../context/recordings.js";
import { cut, openBatch } from "./batching.js";

/** The stamp of what is recorded now. A timer keeps it from its start. */
export const stampNow = (): Stamp | undefined => openBatch().stamp;

/** What `record` records is permitted only if nothing has been refused since `stamp` was taken. */
export function recordUnder(stamp: Stamp | undefined, record: () => void): void {
  if (stamp && stamp === stampNow()) return record();
  cut();
  // Without one, the timer was started before any choice was known.
  openBatch().stamp = stamp ?? {};
  record();
  cut();
}

export const isMetricEnabled = (slot: Slot): boolean =>
  context.link?.gate?.isMetricEnabled(slot) ?? !slot.meta?.disabled;

/** Whether a call made now would be stored, as far as can be told before the queue gets to it. */
export const isRecording = (slot: Slot): boolean =>
  !context.stopped && isMetricEnabled(slot) && context.link?.gate?.pingsFor(slot, stampNow()!).length !== 0;
