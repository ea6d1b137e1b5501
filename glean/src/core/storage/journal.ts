// This writer's store of one lifetime, kept in storage by writing what changed.
import { monotonicMs } from "../base/clock.js";
import type { Lifetime } from "../context/recordings.js";
import type { Access } from "./access.js";
import { encodeLine } from "./lines.js";
import type { Replaced, Segment, Segments } from "./segments.js";
import { applyRecord, purge, recordsOf, type Store, type StoreRecord } from "./store.js";
import type { Ledger } from "./stores.js";

export interface Journal extends Ledger {
  readonly lifetime: Lifetime;
  /** Writes what has changed. `lastChance` does not wait out the pause after a failed write. */
  persist(lastChance?: boolean): void;
  /** Has the next write replace all that is in storage, and with it the text of what has been deleted or sent. */
  outdate(): void;
  /** Makes `records`, which another writer's `segments` come to, this writer's own. Returns whether it could. */
  adopt(records: StoreRecord[], segments: Segment[]): boolean;
  /**
   * A writer can be taken for gone and come back, as a page does from the back/forward cache. What was
   * adopted meanwhile is no longer this writer's to send. Returns whether that has happened.
   */
  noticeAdoption(): boolean;
}

/** A journal is rewritten when its waste exceeds its worth by this much, so rewriting costs O(1) a record. */
const MAX_EXCESS_WASTE_CHARS = 16_384;
/** Makes a journal of many tiny segments count as wasteful. */
const SEGMENT_COST_CHARS = 256;
const WRITE_RETRY_MS = 5_000;

/** `otherRecords` are what the journal lists beside its store: the pending pings. */
export function createJournal(
  lifetime: Lifetime,
  access: Access,
  segments: Segments,
  otherRecords: () => StoreRecord[] = () => [],
): Journal {
  const store: Store = new Map();
  /** In `store`, but not yet in storage. */
  let unwritten: StoreRecord[] = [];
  /** Those of its segments, the latest first. */
  const keys: string[] = [];
  let writtenChars = 0;
  /** An estimate of how much of that a rewrite would save. */
  let wastedChars = 0;
  /** Storage holds something that `store` no longer does, and that must not come back. */
  let outdated = false;
  /** Other than 0 while storage lacks records because a write failed. */
  let retryAtMs = 0;

  /** Returns whether storage took the records. */
  function write(records: StoreRecord[], replaces?: Replaced): boolean {
    let text = "";
    for (const record of records) {
      const line = encodeLine(record);
      if (!replaces && record[0] !== "e") wastedChars += line.length;
      text += line;
    }
    writtenChars += text.length;
    const result = access.attempt((storage) => {
      if (storage.append && keys[0] && !replaces) return storage.append(keys[0], text);
      const key = segments.nextKey(lifetime, replaces);
      storage.set(key, text);
      keys.unshift(key);
      writtenChars += SEGMENT_COST_CHARS;
      wastedChars += SEGMENT_COST_CHARS;
    });
    return result !== null;
  }

  function rewrite(): void {
    const records = [...otherRecords(), ...recordsOf(store)];
    const writeAll = (): boolean => {
      writtenChars = wastedChars = 0;
      return write(records, [access.writer]);
    };
    let written = writeAll();
    // Outdated segments must go in any case, and that may make room.
    if (written || outdated) keys.splice(+written).forEach(access.remove);
    if (outdated) written ||= writeAll();
    outdated = false;
    retryAtMs = written ? 0 : monotonicMs() + WRITE_RETRY_MS;
  }

  return {
    lifetime,
    store: () => store,

    add(record) {
      const ping = record[1];
      if (record[0] === "p" && record[3]) {
        // What the ping took along is in its body now, and need not be written as well.
        unwritten = unwritten.filter((other) => other[1] !== ping || other[0] === "p");
        // Its events cannot have wasted more than has been written.
        wastedChars = Math.min(wastedChars + (store.get(ping)?.eventChars ?? 0), writtenChars);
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

    purge: (keeps) => void (purge(store, keeps) && (outdated = true)),
    outdate: () => void (outdated ||= keys.length + unwritten.length > 0),

    adopt(records, theirs) {
      const last = theirs[theirs.length - 1]!;
      if (records.length && !write(records, [last.writer, last.serial])) {
        // With no room for both copies, the old one can go first. Not so if storage takes no writes at all.
        if (access.attempt((storage) => storage.set(last.key, access.read(last.key)!)) === null) return false;
        outdated = true;
      }
      for (const record of records) applyRecord(store, record);
      for (const segment of theirs) access.remove(segment.key);
      return true;
    },

    noticeAdoption() {
      if (!keys[0] || access.exists(keys[0])) return false;
      keys.splice(0).forEach(access.remove);
      if (lifetime === "application") outdated = true;
      else {
        store.clear();
        unwritten = [];
        writtenChars = wastedChars = 0;
      }
      return true;
    },
  };
}
