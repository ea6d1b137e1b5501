// This writer's store of one lifetime, kept in storage by writing what changed.
import { monotonicMs } from "../base/clock.js";
import type { Lifetime } from "../context/recordings.js";
import type { Access } from "./access.js";
import { encodeLine } from "./lines.js";
import type { Replaced, Segment, Segments } from "./segments.js";
import { applyRecord, createStore, recordsOf, type Store, type StoreRecord } from "./store.js";

export type Keeps = (record: StoreRecord) => boolean;

export interface Journal {
  readonly lifetime: Lifetime;
  store(): Store;
  /** How long the journal is in storage. */
  chars(): number;
  add(record: StoreRecord): void;
  /** Writes what has changed. `lastChance` does not wait out the pause after a failed write. */
  persist(lastChance?: boolean): void;
  /** Drops each record that `keeps` does not want, and has the next write replace all that is in storage. */
  purge(keeps: Keeps): void;
  /** Makes `records`, which another writer's `segments` come to, this writer's own. */
  adopt(records: StoreRecord[], segments: Segment[]): void;
  /**
   * A writer can be taken for gone and come back, as a page does from the back/forward cache. What was
   * adopted meanwhile is no longer this writer's to send.
   */
  noticeAdoption(): void;
}

/** A journal is rewritten when its waste exceeds its worth by this much, so rewriting costs O(1) a record. */
const MAX_EXCESS_WASTE_CHARS = 16_384;
/** Makes a journal of many tiny segments count as wasteful. */
const SEGMENT_COST_CHARS = 256;
const WRITE_RETRY_MS = 5_000;

export function createJournal(lifetime: Lifetime, access: Access, segments: Segments): Journal {
  let store = createStore();
  /** In `store`, but not yet in storage. */
  let unwritten: StoreRecord[] = [];
  let lastKey: string | undefined;
  let writtenChars = 0;
  /** An estimate of how much of that a rewrite would save. */
  let wastedChars = 0;
  /** Storage holds something that `store` no longer does, and that must not come back. */
  let outdated = false;
  /** Other than 0 while storage lacks records because a write failed. */
  let retryAtMs = 0;

  /** Returns whether storage took the records. */
  function write(records: StoreRecord[], replaces?: Replaced): boolean {
    const storage = access.storage();
    let text = "";
    for (const record of records) {
      const line = encodeLine(record);
      if (!replaces && record[0] !== "e") wastedChars += line.length;
      text += line;
    }
    writtenChars += text.length;
    const result = access.attempt(() => {
      if (storage.append && lastKey && !replaces) return storage.append(lastKey, text);
      const key = segments.nextKey(lifetime, replaces);
      storage.set(key, text);
      lastKey = key;
      writtenChars += SEGMENT_COST_CHARS;
      wastedChars += SEGMENT_COST_CHARS;
    });
    return result !== null;
  }

  function rewrite(): void {
    const { writer } = access.storage();
    const records = recordsOf(store);
    const writeAll = (): boolean => {
      writtenChars = wastedChars = 0;
      return write(records, [writer]);
    };
    let written = writeAll();
    const live = segments.list(lifetime);
    if (!written && outdated) {
      // The old segments must go in any case, and that may make room.
      for (const segment of live) if (segment.writer === writer) access.remove(segment.key);
      lastKey = undefined;
      written = writeAll();
    }
    outdated = false;
    retryAtMs = written ? 0 : monotonicMs() + WRITE_RETRY_MS;
  }

  return {
    lifetime,
    store: () => store,
    chars: () => writtenChars,

    add(record) {
      const ping = record[1];
      if (record[0] === "p" && record[3]) {
        // What the ping took along is in its body now, and need not be written as well.
        unwritten = unwritten.filter((other) => other[1] !== ping || other[0] === "p");
        // Its events cannot have wasted more than has been written.
        wastedChars = Math.min(wastedChars + (store.pings.get(ping)?.eventChars ?? 0), writtenChars);
      }
      applyRecord(store, record);
      unwritten.push(record);
    },

    persist(lastChance) {
      const records = unwritten.splice(0);
      if (records.length && (outdated || retryAtMs || !write(records))) {
        retryAtMs ||= -1;
        outdated ||= records.some((record) => record[0] === "p");
      }
      const isDue = retryAtMs
        ? lastChance || monotonicMs() >= retryAtMs
        : 2 * wastedChars > writtenChars + MAX_EXCESS_WASTE_CHARS;
      if (isDue || outdated) rewrite();
    },

    purge(keeps) {
      const records = recordsOf(store);
      store = createStore();
      outdated = true;
      for (const record of records) {
        if (keeps(record)) applyRecord(store, record);
        else if (record[0] === "p") access.remove(record[2][0]!.key);
      }
    },

    adopt(records, theirs) {
      const last = theirs[theirs.length - 1]!;
      if (records.length && !write(records, [last.writer, last.serial])) {
        // With no room for both copies, the old one can go first. Not so if storage takes no writes at all.
        if (access.attempt(() => access.storage().set(last.key, access.read(last.key)!)) === null) return;
        outdated = true;
      }
      for (const record of records) applyRecord(store, record);
      for (const segment of theirs) access.remove(segment.key);
    },

    noticeAdoption() {
      if (!lastKey || access.exists(lastKey)) return;
      lastKey = undefined;
      if (lifetime === "application") return void (outdated = true);
      store = createStore();
      unwritten = [];
      writtenChars = wastedChars = 0;
    },
  };
}
