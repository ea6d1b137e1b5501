// What a writer holds of one lifetime. Journals are lists of the records below, and `applyRecord` is the
// one merge: for new recordings, for replay, and for what is adopted from another writer.
import type { Json, JsonObject } from "../base/json.js";
import { ignoresOptOut } from "../context/pings.js";
import type { Extras } from "../context/recordings.js";
import { MAX_INTEGER, MAX_LIST_ITEMS, PATH_SEPARATOR } from "../metrics/limits.js";

/** Stands for a ping name on values that go into the info sections of every ping. */
export const ANNOTATIONS = "#";

export interface PendingPing {
  /** The document id. */
  id: string;
  name: string;
  /** Where the body is stored, its checksum, and its size as stored. An empty checksum leaves it to the storage. */
  key: string;
  checksum: string;
  bytes: number;
  createdMs: number;
  /** The debug headers at submission. */
  headers: Record<string, string>;
  /** What an uploader must be capable of to be given this ping. */
  needs: string[];
  survivesOptOut: boolean;
  /** It was assembled ahead of the application's `submit`, and is not sent before that. */
  awaitsSubmit?: boolean;
}

/** `setAtMs` is 0 for a value that adds to the stored one. Otherwise the later of the two wins. */
export type ValueRecord = [kind: "v", ping: string, path: string[], value: Json, setAtMs: number];

/** Without a name, it only says that the run took place, and when that was noted. */
export type EventRecord = [
  kind: "e",
  ping: string,
  runStartMs: number,
  sinceStartMs?: number,
  wallMs?: number,
  category?: string,
  name?: string,
  extra?: Extras | null,
  session?: JsonObject,
];

/** `collected` also clears the ping's values and events: they and the pings change hands in one record. */
export type OutboxRecord = [kind: "p", ping: string, pending: PendingPing[], collected: boolean];

export type StoreRecord = ValueRecord | EventRecord | OutboxRecord;

export interface PingData {
  values: Map<string, ValueRecord>;
  events: EventRecord[];
  eventCount: number;
  /** Roughly the length of the events as JSON. */
  eventChars: number;
}

export interface Store {
  pings: Map<string, PingData>;
  /** By document id. Only the ping lifetime has any. */
  outbox: Map<string, PendingPing>;
}

const EVENT_FRAME_CHARS = 90;
const EXTRA_FRAME_CHARS = 6;

export function createStore(): Store {
  return { pings: new Map(), outbox: new Map() };
}

/** Numbers add and lists append, at any depth: that covers counters, rates and distributions. */
function add(stored: Json | undefined, added: Json): Json {
  if (typeof added === "number") return Math.min(((stored ?? 0) as number) + added, MAX_INTEGER);
  if (Array.isArray(added)) return ((stored ?? []) as Json[]).concat(added).slice(0, MAX_LIST_ITEMS);
  // Without a prototype, to which a page may have added `sum` or `count`.
  const sum: JsonObject = Object.assign(Object.create(null), stored);
  for (const [key, part] of Object.entries(added as JsonObject)) sum[key] = add(sum[key], part as Json);
  return sum;
}

export function mergeValue(values: PingData["values"], record: ValueRecord): void {
  const [kind, ping, path, value, setAtMs] = record;
  const key = path.join(PATH_SEPARATOR);
  const stored = values.get(key);
  if (!setAtMs) values.set(key, [kind, ping, path, add(stored?.[3], value), stored?.[4] ?? 0]);
  else if (!stored || setAtMs >= stored[4]) values.set(key, record);
}

export function applyRecord(store: Store, record: StoreRecord): void {
  const ping = record[1];
  if (record[0] === "p") {
    if (record[3]) store.pings.delete(ping);
    for (const pending of record[2]) store.outbox.set(pending.id, pending);
    return;
  }
  let data = store.pings.get(ping);
  if (!data) store.pings.set(ping, (data = { values: new Map(), events: [], eventCount: 0, eventChars: 0 }));
  if (record[0] === "v") return mergeValue(data.values, record);

  const [, , , , , category = "", name, extra] = record;
  data.events.push(record);
  if (!name) return;
  data.eventCount++;
  data.eventChars += EVENT_FRAME_CHARS + category.length + name.length;
  if (!extra) return;
  for (const key of Object.keys(extra))
    data.eventChars += EXTRA_FRAME_CHARS + key.length + `${extra[key]}`.length;
}

/** The fewest records that rebuild `store`. */
export function recordsOf(store: Store): StoreRecord[] {
  const records: StoreRecord[] = [];
  store.outbox.forEach((pending) => records.push(["p", pending.name, [pending], false]));
  store.pings.forEach(({ values, events }) => {
    values.forEach((record) => records.push(record));
    for (const record of events) records.push(record);
  });
  return records;
}

export function survivesOptOut(record: StoreRecord): boolean {
  if (record[0] === "p") return record[2].every((pending) => pending.survivesOptOut);
  return record[1] === ANNOTATIONS || ignoresOptOut(record[1]);
}
