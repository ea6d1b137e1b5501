// A person's data, written so that it can be handed to them.
import { CLOCK_AHEAD_MS, CLOCK_BEHIND_MS } from "../analysis/facts.js";
import { printable } from "../analysis/formats.js";
import { EXCEPTION, VIEW, VITAL } from "../analysis/site/facts.js";
import { type Declarations, isBuiltIn } from "../declarations.js";
import { eventId, eventTime, type Payload } from "../payload.js";
import type { PingRecord } from "../record.js";
import { eventsOf, isPlaceholder, mentionFinder } from "./identifiers.js";
import { itemsOf, membersOf, withMembers } from "./json-text.js";
import { readableValue } from "./readable-value.js";
import type { Finding, Person } from "./search.js";

/** One thing that is stored about the person: a ping, a metric's value, or an event. */
export interface Entry {
  time: number;
  app: string;
  ping: string;
  document_id: string;
  client_id?: string;
  type: string;
  name: string;
  description?: string;
  /** As JSON, in the digits that were stored. */
  value: string;
}

export function entriesOf(
  { line, record, share }: Finding,
  person: Person,
  declarations?: Declarations,
): Entry[] {
  if (!record) return [];
  const { application_id: app, ping, document_id, payload } = record;
  const common = { app, ping, document_id, client_id: share.hasPing ? record.client_id : undefined };
  const arrived = Date.parse(record.received_at);
  if (!payload) return [{ ...common, time: arrived, name: ping, ...describeRejected(record, person) }];

  const parts = membersOf(membersOf(line).get("payload"));
  const entry = (time: number, type: string, name: string, value: string): Entry => {
    const description = type === "ping" ? declarations?.pings.get(name) : descriptionOf(name, declarations);
    return { ...common, time, type, name, description: description?.trim(), value };
  };
  const [events, texts, start] = [
    eventsOf(payload),
    itemsOf(parts.get("events") ?? ""),
    startOf(payload, arrived),
  ];
  const entries = share.events.map((at) =>
    entry(
      start + (Number(events[at]!.timestamp) || 0),
      "event",
      eventId(events[at]!),
      withMembers(texts[at]!, EVENT_NAME),
    ),
  );
  if (!share.hasPing) return entries;

  const time = believed(Date.parse(payload.ping_info?.end_time ?? ""), arrived) ?? arrived;
  const info = withMembers(membersOf(line).get("payload")!, { metrics: undefined, events: undefined });
  entries.push(entry(time, "ping", ping, withMembers(line, { ...PING_NAME, payload: info })));
  for (const [type, section] of membersOf(parts.get("metrics"))) {
    for (const [name, value] of membersOf(section)) entries.push(entry(time, type, name, value));
  }
  return entries;
}

/** The SDK's own metrics are in no application's definitions, yet they are most of what a site has about a visitor. */
const OF_BUILT_IN = new Map([
  [VIEW, "A page was shown."],
  ["glean.element_click", "An element of a page was clicked."],
  [VITAL, "How fast or how steady a page was."],
  [EXCEPTION, "The application met an error."],
]);

function descriptionOf(name: string, declarations?: Declarations): string | undefined {
  const own = declarations?.metrics.get(name)?.description ?? OF_BUILT_IN.get(name);
  return own ?? (isBuiltIn(name) ? "The telemetry library records this for its own work." : undefined);
}

/** What an entry says apart from its value. */
const EVENT_NAME = { category: undefined, name: undefined };
const PING_NAME = {
  document_id: undefined,
  application_id: undefined,
  ping: undefined,
  client_id: undefined,
};

const believed = (time: number, arrived: number): number | undefined =>
  time >= arrived - CLOCK_BEHIND_MS && time <= arrived + CLOCK_AHEAD_MS ? time : undefined;

/** The time from which a ping's events count their `timestamp`s. */
function startOf(payload: Payload, arrived: number): number {
  const events = eventsOf(payload);
  const stamped = events.findLast((event) => believed(eventTime(event) ?? NaN, arrived));
  return stamped ? eventTime(stamped)! - (stamped.timestamp || 0) : arrived - (events.at(-1)?.timestamp || 0);
}

function describeRejected(
  { reason, body = "" }: PingRecord,
  person: Person,
): Pick<Entry, "type" | "description" | "value"> {
  const namesOthers =
    "value" in person &&
    mentionFinder(person.identifiers)(body).some((value) => value !== person.value && !isPlaceholder(value));
  const description = "A ping that the collector could not read.";
  return namesOthers
    ? {
        type: "rejected",
        description: `${description} Its text names others too, and is left out.`,
        value: "null",
      }
    : { type: "rejected", description, value: JSON.stringify({ reason, body }) };
}

/** Past any time that a date can hold, an event's `timestamp` is nonsense. */
const timeOf = ({ time }: Entry): string | null => new Date(time).toJSON();

/** Each gives the text piece by piece. Unlike a question's table, neither cuts a value short. */
export const REPORT_FORMATS = {
  *json(entries: Entry[]): Generator<string> {
    for (const [at, entry] of entries.entries()) {
      const { app, ping, document_id, client_id = null, type, name, description = null, value } = entry;
      const head = { time: timeOf(entry), app, type, name, description, ping, document_id, client_id };
      yield `${at ? "," : "["}\n  ${printable(`${JSON.stringify(head).slice(0, -1)},"value":${value.replace(/[\t\r\n]/g, "")}}`)}`;
    }
    yield entries.length ? "\n]\n" : "[]\n";
  },

  *table(entries: Entry[]): Generator<string> {
    const rows = [
      ["time", "app", "name", "description", "value"],
      ...entries.flatMap((entry) => {
        const { app, type, name, description = "", value } = entry;
        const [first = "", ...more] = readableValue(type, value);
        const title = type === "ping" ? `${name} ping` : name;
        return [
          [timeOf(entry) ?? "", app, title, description.replace(/\s+/g, " "), first],
          ...more.map((line) => ["", "", "", "", line]),
        ].map((row) => row.map(printable));
      }),
    ];
    const widths = rows[0]!.map((_, at) => rows.reduce((most, row) => Math.max(most, row[at]!.length), 0));
    const pad = (text: string, at: number): string =>
      text.padEnd(Math.min(widths[at]!, MAX_PADDED_CHARACTERS));
    for (const row of rows) yield `${row.map(pad).join("  ").trimEnd()}\n`;
  },
};

/** One long description must not push every value off the screen. */
const MAX_PADDED_CHARACTERS = 50;
