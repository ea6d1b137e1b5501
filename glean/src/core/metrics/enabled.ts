import { context } from "../context/context.js";
import { ignoresOptOut } from "../context/pings.js";
import type { Slot } from "../context/recordings.js";

export function isMetricEnabled(slot: Slot): boolean {
  return context.taker?.isEnabled?.(slot) ?? !slot.meta?.disabled;
}

/** Whether a call made now would be stored, as far as can be told before the queue gets to it. */
export function isRecording(slot: Slot): boolean {
  const isOff = context.taker?.isWanted?.() === false && !slot.pings.some(ignoresOptOut);
  return !isOff && !context.stopped && isMetricEnabled(slot);
}
