// Takes what is no longer permitted out of a pending ping, so that the rest of it need not be deleted too.
import { type JsonObject, serialize } from "../../base/json.js";
import type { PingPayload } from "../../pings/payload.js";

/** Put into pings as they are assembled, and never recorded. */
const ENVELOPE_METRICS = [
  "glean.restarted",
  "glean.ping.uploader_capabilities",
  "glean.client.annotation.experimentation_id",
];

export const eventIdentifier = (category: string | undefined, name: string): string =>
  category ? `${category}.${name}` : name;

/** Its labels are the identifiers of the metrics at fault. */
export const isErrorCount = (identifier: string): boolean => identifier.startsWith("glean.error.invalid_");

/** Deletes the entries that `goes` picks, and returns whether none is left. */
function prune(node: JsonObject, goes: (key: string, child: JsonObject) => boolean): boolean {
  for (const [key, child] of Object.entries(node)) if (goes(key, child as JsonObject)) delete node[key];
  return !Object.keys(node).length;
}

/** `body` with only the metrics that `stays` picks, or nothing if that takes out the last of them. */
export function redact(body: string, stays: (identifier: string) => boolean): string | undefined {
  const payload = JSON.parse(body) as PingPayload;
  let hasOwnData = false;
  let isChanged = false;
  const goes = (identifier: string): boolean => {
    if (ENVELOPE_METRICS.includes(identifier)) return false;
    const isKept = stays(identifier);
    hasOwnData ||= isKept;
    isChanged ||= !isKept;
    return !isKept;
  };

  const valueGoes = (identifier: string, value: JsonObject): boolean =>
    isErrorCount(identifier) ? prune(value, goes) : goes(identifier);
  if (prune(payload.metrics ?? {}, (_type, section) => prune(section, valueGoes))) delete payload.metrics;

  const events = payload.events?.filter(({ category, name }) => !goes(eventIdentifier(category, name))) ?? [];
  // A ping's first event is at 0.
  const shift = events[0]?.timestamp ?? 0;
  payload.events = events.length
    ? events.map((event) => ({ ...event, timestamp: event.timestamp - shift }))
    : undefined;
  if (!isChanged) return body;
  return hasOwnData ? serialize(payload) : undefined;
}
