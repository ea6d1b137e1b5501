// What names a person in a ping, and the limits within which a name is believed. `owners.ts` applies them to stored
// lines and `analysis/accounts.ts` in SQL; a property test holds the two to the same result.
import crypto from "node:crypto";
import { closest } from "../closest.js";
import type { Declarations } from "../declarations.js";
import { EXIT_USAGE, Failure } from "../failure.js";
import { eventId, type Payload, type PingEvent } from "../payload.js";

/** A client that has named more is a server or a kiosk. */
export const MAX_NAMES_PER_CLIENT = 20;

/** What more clients of one application name is a default value, not one person. */
export const MAX_CLIENTS_PER_NAME = 40;

/** What programs write where nobody is signed in, in lower case. */
export const PLACEHOLDERS = [
  ...["", "-", "0", "-1", "undefined", "null", "nil", "none", "nan", "n/a", "unknown", "anonymous", "guest"],
  ...["[object object]", "00000000-0000-0000-0000-000000000000"],
];

export const isPlaceholder = (value: string): boolean =>
  PLACEHOLDERS.includes(value.replace(/^ +| +$/g, "").toLowerCase());

/** Where the definitions say that one unit, such as an account, is named. */
export interface Identifiers {
  unit: string;
  /** String and UUID metrics. Of those in a ping, the first that names someone counts. */
  metrics: string[];
  extras: [event: string, key: string][];
}

export function declaredUnits(declarations?: Declarations): string[] {
  const all = [...(declarations?.metrics.values() ?? [])].flatMap(({ identifies = [] }) => identifies);
  return [...new Set(all.map(({ unit }) => unit))].sort();
}

/** Throws unless the definitions declare `unit`. */
export function identifiersOf(
  unit: string,
  declarations: Declarations | undefined,
  toError = (message: string): Error => new Failure(message, EXIT_USAGE),
): Identifiers {
  const identifiers: Identifiers = { unit, metrics: [], extras: [] };
  for (const id of [...(declarations?.metrics.keys() ?? [])].sort()) {
    const found = declarations!.metrics.get(id)!.identifies?.find((one) => one.unit === unit);
    if (found?.extra !== undefined) identifiers.extras.push([id, found.extra]);
    else if (found) identifiers.metrics.push(id);
  }
  if (identifiers.metrics.length || identifiers.extras.length) return identifiers;
  const meant = closest(unit, declaredUnits(declarations));
  const advice = meant
    ? `Did you mean "${meant}"?`
    : `Give the definition files in which a metric has "metadata: { identifies: ${unit} }".`;
  throw toError(`Nothing is declared to identify the unit "${unit}". ${advice}`);
}

const asText = (value: unknown): string[] =>
  typeof value === "string" || typeof value === "number" ? [String(value)] : [];

/** What the ping's own metrics hold, in the order in which they count. */
export function valuesInPing({ metrics: ids }: Identifiers, { metrics }: Payload): string[] {
  return ids.flatMap((id) => asText(metrics?.string?.[id] ?? metrics?.uuid?.[id]));
}

export function valueInEvent({ extras }: Identifiers, event: PingEvent | null): string | undefined {
  const key = event && extras.find(([name]) => name === eventId(event))?.[1];
  return key ? asText(event.extra?.[key])[0] : undefined;
}

export const eventsOf = ({ events }: Payload): PingEvent[] => (Array.isArray(events) ? events : []);

/** Finds the values under these keys, also in text that is not valid JSON. A string keeps its opening quote. */
export function mentionPattern({ metrics, extras }: Identifiers): string {
  const keys = [...metrics, ...extras.map(([, key]) => key)].map((key) => key.replace(/\W/g, "\\\\?\\$&"));
  return String.raw`"(?:${keys.join("|")})"\s*:\s*("(?:[^"\\]|\\.)*|-?\d+)`;
}

export function mentionFinder(identifiers: Identifiers): (text: string) => string[] {
  const pattern = new RegExp(mentionPattern(identifiers), "g");
  return (text) => [...text.matchAll(pattern)].map(([, json]) => unescaped(json!.replace(/^"/, "")));
}

function unescaped(text: string): string {
  try {
    return text.includes("\\") ? JSON.parse(`"${text}"`) : text;
  } catch {
    return text;
  }
}

export const DIGEST_CHARACTERS = 32;

/** What the store keeps in place of an id. Engines compute the same of the parts, joined by "/". */
export function digestOf(...parts: string[]): string {
  const text = parts.join("/");
  // `hash` takes half the time, but came with Node 20.12.
  const digest = crypto.hash?.("sha256", text) ?? crypto.createHash("sha256").update(text).digest("hex");
  return digest.slice(0, DIGEST_CHARACTERS);
}
