// Reads Glean.js's stores as our records. An entry that is damaged costs only itself.
import { serialize } from "../../core/base/json.js";
import type { Extras } from "../../core/context/recordings.js";
import type { FormerClient } from "../../core/run/host.js";
import { MAX_EXTRA_KEY_LENGTH } from "../../core/metrics/extras.js";
import { MAX_LABEL_BYTES } from "../../core/metrics/limits.js";
import { errorPath, IDENTIFIER_PATTERN } from "../../core/metrics/slot.js";
import {
  ANNOTATIONS,
  type EventRecord,
  type StoreRecord,
  type ValueRecord,
} from "../../core/storage/store.js";
import { unlessFailing } from "../unless-failing.js";
import { asCount, asText, convert, insist } from "./values.js";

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

export const EXECUTION_COUNTER = "#glean_execution_counter";

function eachEntry<Value>(tree: unknown, visit: (value: Value, key: string) => void): void {
  for (const [key, value] of Object.entries(tree ?? {})) unlessFailing(() => visit(value as Value, key));
}

const asLabel = (label: string): string => insist(label, label.length <= MAX_LABEL_BYTES);

function valueRecord(ping: string, type: string, key: string, stored: never): ValueRecord {
  const value = convert(type, stored);
  // At 1, a set value is older than any that is recorded from now on.
  const setAtMs = /counter|rate|distribution/.test(type) ? 0 : 1;
  if (ping === "glean_ping_info") {
    const [, name, fact] = /^([^#]*)#(sequence|start)$/.exec(key) as string[];
    return fact === "sequence"
      ? ["v", name!, [ANNOTATIONS, "seq"], asCount(stored), setAtMs]
      : ["v", name!, [ANNOTATIONS, "startMs"], asCount(+new Date(stored["date"])), setAtMs];
  }
  const [identifier, label] = key.split(/\/(.*)/s) as [string, string?];
  asText(identifier, IDENTIFIER_PATTERN);
  if (label === undefined) return ["v", ping, [type, key], value, setAtMs];
  asText(type, /^(boolean|counter|string)$/);
  return ["v", ping, [`labeled_${type}`, identifier, asLabel(label)], value, setAtMs];
}

/** `tree` holds values by ping, type and identifier. */
export function valueRecords(tree: unknown): ValueRecord[] {
  const records: ValueRecord[] = [];
  eachEntry(tree, (types, ping) =>
    eachEntry(types, (values, type) =>
      eachEntry<never>(values, (stored, key) => records.push(valueRecord(ping, type, key, stored))),
    ),
  );
  return records;
}

/** Glean.js set no limit on events. Those past `maxChars` are dropped, and counted as ours would be. */
export function eventRecords(tree: unknown, maxChars: number): StoreRecord[] {
  const records: StoreRecord[] = [];
  eachEntry(tree, (events, ping) => {
    const loadStarts: Record<number, number> = {};
    eachEntry<StoredEvent>(events, ({ category, name, timestamp, extra: stored }) => {
      const { glean_timestamp, [EXECUTION_COUNTER]: load, ...given } = stored;
      const identifier = `${asText(category)}.${asText(name)}`;
      if (identifier === "glean.restarted") return;
      const wallMs = asCount(+glean_timestamp!);
      const ownStartMs = wallMs - asCount(timestamp);
      const extra: Extras = {};
      eachEntry(given, (value, key) => key.length <= MAX_EXTRA_KEY_LENGTH && (extra[key] = `${value}`));
      const startMs = (loadStarts[+load!] ??= ownStartMs);
      const record: EventRecord = ["e", ping, startMs, timestamp, wallMs, category, name, extra];
      const fits = (maxChars -= JSON.stringify(record).length) >= 0;
      records.push(fits ? record : ["v", ping, errorPath("invalid_overflow", asLabel(identifier)), 1, 0]);
    });
  });
  return records;
}

/** This application's pending pings, under the document ids that they have. */
export function pendingPings(tree: unknown, applicationId: string): FormerClient["pings"] {
  const pings: FormerClient["pings"] = [];
  eachEntry<StoredPing>(tree, ({ path, payload, headers: stored }) => {
    const [, application, name, id] = /^\/submit\/([\w-]+)\/([\w-]+)\/1\/([\da-f-]{36})$/.exec(path)!;
    if (application !== applicationId) return;
    asCount(payload.ping_info.seq);
    const headers: Record<string, string> = {};
    eachEntry<string>(stored, (tags, header) => {
      headers[asText(header, /^X-(Debug-ID|Source-Tags)$/)] = asText(tags, /^[\w,-]+$/);
    });
    pings.push({ name: name!, id: id!, body: serialize(payload), headers });
  });
  return pings;
}
