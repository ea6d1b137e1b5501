import type { Extras, Slot } from "../context/recordings.js";
import { truncateFor } from "./checks.js";

export const MAX_EXTRA_KEY_LENGTH = 40;
export const MAX_EXTRA_VALUE_BYTES = 500;

/**
 * A copy of an event's extras that can be stored, or nothing if there is none. Without `declared`, any key
 * that is short enough will do.
 *
 * @throws If an extra is not of a type that can be sent, or its getter throws.
 */
export function copyExtras(slot: Slot, given: unknown, declared?: Set<string>): Extras | undefined {
  let extra: Extras | undefined;
  if (typeof given !== "object") throw new TypeError();
  for (const key of Object.keys(given!)) {
    let value = (given as Partial<Extras>)[key];
    if (value === undefined) continue;
    if (key.length > MAX_EXTRA_KEY_LENGTH || declared?.has(key) === false) {
      slot.reject("invalid_value", `the extra key "${key}" is not declared`);
      continue;
    }
    if (typeof value === "string") value = truncateFor(slot, value, MAX_EXTRA_VALUE_BYTES);
    // JSON has no NaN or Infinity.
    else if (typeof value === "number") value = isFinite(value) ? value : `${value}`;
    else if (typeof value !== "boolean") throw new TypeError();
    (extra ??= {})[key] = value;
  }
  return extra;
}
