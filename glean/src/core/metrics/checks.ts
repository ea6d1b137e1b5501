// Checks of a recording call's argument. Each counts the error itself.
import { truncate } from "../base/truncate.js";
import { advice } from "../context/advice.js";
import type { Slot } from "../context/recordings.js";

export { isText } from "./is-text.js";

export function isWholeNumber(slot: Slot, value: unknown): value is number {
  if (!Number.isInteger(value)) slot.reject("invalid_type", advice("expected a whole number"));
  else if ((value as number) < 0) slot.reject("invalid_value", advice("expected 0 or more"));
  else return true;
  return false;
}

/** Fractions are allowed: they are rounded down once the unit is converted. */
export function isSample(slot: Slot, value: unknown): value is number {
  if (!Number.isFinite(value)) slot.reject("invalid_type", advice("expected a finite number"));
  else if ((value as number) < 0) slot.reject("invalid_value", advice("expected 0 or more"));
  else return true;
  return false;
}

/** A copy of `list` if all its items are of `type`. Reading it may run the application's getters. */
export function copyList<Item>(
  slot: Slot,
  list: readonly Item[],
  type: "string" | "number",
): Item[] | undefined {
  try {
    if (Array.isArray(list) || ArrayBuffer.isView(list)) {
      const copy: Item[] = [];
      for (const item of list as Item[]) {
        if (typeof item !== type) break;
        copy.push(item);
      }
      if (copy.length === list.length) return copy;
    }
  } catch {
    // Counted below, like any other value that is not such a list.
  }
  slot.reject("invalid_type", advice("expected a list of ", type, "s"));
  return undefined;
}

/** Truncates `text`, and counts an error against the metric if that cut anything. */
export function truncateFor(slot: Slot, text: string, maxBytes: number): string {
  const kept = truncate(text, maxBytes);
  if (kept !== text) slot.reject("invalid_overflow", advice("text was cut to ", maxBytes, " bytes"));
  return kept;
}
