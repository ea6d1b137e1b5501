// Apart from the checks of counters and events, so that `/web/deferred` can load it later.
import { advice } from "../context/advice.js";
import type { Slot } from "../context/recordings.js";

export function isText(slot: Slot, value: unknown): value is string {
  if (typeof value !== "string") slot.reject("invalid_type", advice("expected a string"));
  return typeof value === "string";
}
