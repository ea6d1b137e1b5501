// What the plugin takes from a Server Knobs configuration: the names of what it turns off.
import { isObject } from "../../core/api/toolkit.js";

/** Room for a thousand names or more. A page's storage must hold it too. */
export const MAX_ANSWER_BYTES = 64 * 1024;

export interface SwitchedOff {
  metrics: string[];
  pings: string[];
}

function namesTurnedOff(switches: unknown): string[] {
  if (switches == null) return [];
  if (!isObject(switches) || Object.values(switches).some((flag) => typeof flag !== "boolean")) {
    throw new TypeError("A switch is neither true nor false.");
  }
  return Object.keys(switches).filter((name) => !switches[name]);
}

/** Throws unless the whole answer is right. */
export function readAnswer([status, body]: [number, Uint8Array]): SwitchedOff {
  if (status !== 200) throw new Error(`The server answered ${status}.`);
  // Names are ASCII, and neither QML nor Hermes has a `TextDecoder`.
  let text = "";
  for (let at = 0; at < body.length; at++) text += String.fromCharCode(body[at]!);
  const knobs: unknown = JSON.parse(text);
  // Any other JSON, such as a proxy's `{ "error": … }`, must not pass for "nothing is off".
  const isKnobs = isObject(knobs) && (knobs.metrics_enabled != null || knobs.pings_enabled != null);
  if (!isKnobs) throw new TypeError("The answer has no metrics_enabled.");
  return { metrics: namesTurnedOff(knobs.metrics_enabled), pings: namesTurnedOff(knobs.pings_enabled) };
}
