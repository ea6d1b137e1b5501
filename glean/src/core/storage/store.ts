// What a writer holds of one lifetime. Journals are lists of the records below, and `applyRecord` is the
// one merge: for new recordings, for replay, and for what is adopted from another writer.
import type { Json, JsonObject } from "../base/json.js";
import type { Extras, Stamp } from "../context/recordings.js";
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
  /** The tokens that stood when it was assembled. Releases before the gate wrote none. */
  stamp?: Stamp;
  /** Of a deletion request: the client id that it names. */
  deletes?: string;
  /** Absent until the first attempt. The higher, the later the ping was last tried, in this run or another. */
  turn?: number;
  /** It was assembled ahead of the application's `submit`, and is not sent before that. */
  awaitsSubmit?: boolean;
}

/**
 * `setAtMs` is 0 for a value that adds to the stored one. Otherwise the later of the two wins.
 * A record's `stamp` has the tokens of its categories and source. That of collection is its journal's.
 */
export type ValueRecord = [
  kind: "v",
  ping: string,
  path: string[],
  value: Json,
  setAtMs: number,
  stamp?: Stamp,
];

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
  session?: JsonObject | null,
  stamp?: Stamp,
];

/** `collected` also clears the ping's values and events: they and the pings change hands in one record. */
export type OutboxRecord = [kind: "p", ping: string, pending: PendingPing[], collected: boolean];

/** Lists a ping as pending, and leaves its data alone. */
export const pendingRecord = (ping: PendingPing): OutboxRecord => ["p", ping.name, [ping], false];

export type DataRecord = ValueRecord | EventRecord;

export type StoreRecord = DataRecord | OutboxRecord;

export interface PingData {
  values: Map<string, ValueRecord>;
  events: EventRecord[];
  eventCount: number;
  /** Roughly the length of the events as JSON. */
  eventChars: number;
}

/** By ping. */
export type Store = Map<string, PingData>;

const EVENT_FRAME_CHARS = 90;
const EXTRA_FRAME_CHARS = 6;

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
  const [kind, ping, path, value, setAtMs, ...stamp] = record;
  const key = path.join(PATH_SEPARATOR);
  const stored = values.get(key);
  if (!setAtMs) values.set(key, [kind, ping, path, add(stored?.[3], value), stored?.[4] ?? 0, ...stamp]);
  else if (!stored || setAtMs >= stored[4]) values.set(key, record);
}

export function applyRecord(store: Store, record: StoreRecord): void {
  const ping = record[1];
  if (record[0] === "p") return void (record[3] && store.delete(ping));
  let data = store.get(ping);
  if (!data) store.set(ping, (data = { values: new Map(), events: [], eventCount: 0, eventChars: 0 }));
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
export function recordsOf(store: Store): DataRecord[] {
  const records: DataRecord[] = [];
  store.forEach(({ values, events }) => {
    for (const record of [...values.values(), ...events]) records.push(record);
  });
  return records;
}

/** Drops each record that `keeps` does not want. Returns whether there was one. */
export function purge(store: Store, keeps: Keeps): boolean {
  const records = recordsOf(store);
  const kept = records.filter(keeps);
  if (kept.length === records.length) return false;
  store.clear();
  for (const record of kept) applyRecord(store, record);
  return true;
}

export type Keeps = (record: DataRecord) => boolean;
