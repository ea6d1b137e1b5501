// Glean.js's stores, as journal records. An entry that is damaged costs only itself.
import type { Json } from "../../core/json.js";
import { MAX_EXTRA_KEY_LENGTH, MAX_LABEL_BYTES } from "../../core/metrics/limits.js";
import { ANNOTATIONS } from "../../core/pings/options.js";
import type { Run } from "../../core/run.js";
import type { Extras, StoreRecord } from "../../core/storage/store.js";
import { storeBody } from "../../core/upload/outbox.js";
import { CONVERTERS, isCount, isString } from "./values.js";

export interface StoredEvent {
  category: string;
  name: string;
  timestamp: number;
  extra: Extras;
}

export interface StoredPing {
  path: string;
  payload: { ping_info: { seq: number } };
  headers?: Record<string, unknown>;
}

/** The pseudo-ping with the client's id, first run date and session. */
export const CLIENT_INFO = "glean_client_info";
export const EXECUTION_COUNTER = "#glean_execution_counter";

const ADDING_TYPES = /counter|rate|distribution/;
const IDENTIFIER = /^[a-z_][a-z\d_.]{1,110}$/;

export function unlessDamaged<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function eachEntry<Value>(tree: unknown, visit: (key: string, value: Value) => void): void {
  for (const [key, value] of Object.entries(tree ?? {})) unlessDamaged(() => visit(key, value as Value));
}

/** `store` holds values by ping, type and identifier. Those of `CLIENT_INFO` come out like any ping's. */
export function valueRecords(store: unknown): StoreRecord[] {
  const records: StoreRecord[] = [];
  // At 1, a set value is older than any that is recorded from now on.
  const push = (ping: string, path: string[], value: Json, type: string): void =>
    void records.push(["v", ping, path, value, ADDING_TYPES.test(type) ? 0 : 1]);
  eachEntry(store, (ping, types) =>
    eachEntry(types, (type, values) =>
      eachEntry<never>(values, (key, stored) => {
        const value = Object.keys(CONVERTERS).includes(type) ? CONVERTERS[type]!(stored) : undefined;
        const [, identifier, separator, rest] = /^([^/#]*)(.?)(.*)$/s.exec(key) as string[];
        if (value === undefined) return;
        if (ping === "glean_ping_info") {
          if (rest === "sequence" && isCount(value)) push(identifier!, [ANNOTATIONS, "seq"], value, type);
          if (rest === "start") push(identifier!, [ANNOTATIONS, "startMs"], +new Date(stored["date"]), type);
        } else if (!IDENTIFIER.test(identifier!)) return;
        else if (!separator) push(ping, [type, key], value, type);
        else if (
          separator === "/" &&
          rest!.length <= MAX_LABEL_BYTES &&
          /^(boolean|counter|string)$/.test(type)
        )
          push(ping, [`labeled_${type}`, identifier!, rest!], value, type);
      }),
    ),
  );
  return records;
}

/** Glean.js set no limit on events. Those past `maxChars` are dropped, and counted as ours would be. */
export function eventRecords(store: unknown, maxChars: number): StoreRecord[] {
  const records: StoreRecord[] = [];
  const dropped: Record<string, { counter: Record<string, number> }> = Object.create(null);
  eachEntry(store, (ping, events) => {
    const loadStarts = new Map<unknown, number>();
    eachEntry<StoredEvent>(events, (_index, { category, name, timestamp, extra: stored }) => {
      const { glean_timestamp, [EXECUTION_COUNTER]: load, ...given } = stored;
      const wallMs = Number(glean_timestamp);
      const isEvent = [category, name].every(isString) && [wallMs, timestamp].every(isCount);
      if (!isEvent || (category === "glean" && name === "restarted")) return;
      const extra: Extras = {};
      eachEntry(given, (key, value) => key.length <= MAX_EXTRA_KEY_LENGTH && (extra[key] = `${value}`));
      if (!loadStarts.has(load)) loadStarts.set(load, wallMs - timestamp);
      const record: StoreRecord = [
        "e",
        ping,
        loadStarts.get(load)!,
        timestamp,
        wallMs,
        category,
        name,
        extra,
      ];
      if ((maxChars -= JSON.stringify(record).length) >= 0) return records.push(record);
      const { counter } = (dropped[ping] ??= { counter: {} });
      const error = `glean.error.invalid_overflow/${category}.${name}`;
      counter[error] = (counter[error] ?? 0) + 1;
    });
  });
  return [...records, ...valueRecords(dropped)];
}

/** Stores the bodies of this application's pending pings, under the document ids that they have. */
export function pingRecords(run: Run, store: unknown): StoreRecord[] {
  const records: StoreRecord[] = [];
  eachEntry<StoredPing>(store, (_id, { path, payload, headers }) => {
    const [, applicationId, name, id] = /^\/submit\/([\w-]+)\/([\w-]+)\/1\/([\da-f-]{36})$/.exec(path)!;
    if (applicationId !== run.applicationId || !isCount(payload.ping_info.seq)) return;
    const pending = storeBody(run, { name: name!, includeClientId: true }, JSON.stringify(payload), id)!;
    eachEntry(headers, (header, tags) => {
      if (/^X-(Debug-ID|Source-Tags):[\w,-]+$/.test(`${header}:${tags}`)) pending.headers[header] = `${tags}`;
    });
    records.push(["p", pending.name, [pending], false]);
  });
  return records;
}
