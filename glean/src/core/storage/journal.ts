// Keeps this writer's stores in storage, by writing what changed.
import { monotonicMs } from "../ambient.js";
import type { Lifetime } from "../metrics/slot.js";
import type { Run } from "../run.js";
import { attempt, remove } from "./access.js";
import { encodeLine } from "./lines.js";
import { liveSegments, nextSegmentKey } from "./segments.js";
import { applyRecord, createStore, recordsOf, type Store, type StoreRecord } from "./store.js";

export interface Journal {
  readonly lifetime: Lifetime;
  store: Store;
  /** In `store`, but not yet in storage. */
  unwritten: StoreRecord[];
  lastKey?: string;
  writtenChars: number;
  /** An estimate of how much of that a rewrite would save. */
  wastedChars: number;
  /** Storage holds something that `store` no longer does, and that must not come back. */
  outdated?: boolean;
  /** Set while storage lacks records because a write failed. */
  retryAtMs?: number;
}

/** A journal is rewritten when its waste exceeds its worth by this much, so rewriting costs O(1) a record. */
const MAX_EXCESS_WASTE_CHARS = 16_384;
/** Makes a journal of many tiny segments count as wasteful. */
const SEGMENT_COST_CHARS = 256;
const WRITE_RETRY_MS = 5_000;

export function createJournal(lifetime: Lifetime): Journal {
  return { lifetime, store: createStore(), unwritten: [], writtenChars: 0, wastedChars: 0 };
}

export function addRecord(journal: Journal, record: StoreRecord): void {
  const ping = record[1];
  if (record[0] === "p" && record[3]) {
    // What the ping took along is in its body now, and need not be written as well.
    journal.unwritten = journal.unwritten.filter((other) => other[1] !== ping || other[0] === "p");
    journal.wastedChars += journal.store.pings.get(ping)?.eventChars ?? 0;
  }
  applyRecord(journal.store, record);
  journal.unwritten.push(record);
}

/** Returns whether storage took the records. `replaces` is a writer and a segment number. */
export function writeRecords(
  run: Run,
  journal: Journal,
  records: StoreRecord[],
  replaces?: [string, number],
): boolean {
  const { storage } = run;
  let text = "";
  for (const record of records) {
    const line = encodeLine(record);
    if (!replaces && record[0] !== "e") journal.wastedChars += line.length;
    text += line;
  }
  journal.writtenChars += text.length;
  const result = attempt(run, () => {
    if (storage.append && journal.lastKey && !replaces) return storage.append(journal.lastKey, text);
    const key = nextSegmentKey(run, journal.lifetime, replaces);
    storage.set(key, text);
    journal.lastKey = key;
    journal.writtenChars += SEGMENT_COST_CHARS;
    journal.wastedChars += SEGMENT_COST_CHARS;
  });
  return result !== null;
}

function rewrite(run: Run, journal: Journal): void {
  const { writer } = run.storage;
  const records = recordsOf(journal.store);
  const write = (): boolean => {
    journal.writtenChars = journal.wastedChars = 0;
    return writeRecords(run, journal, records, [writer, run.segmentsWritten]);
  };
  let written = write();
  const segments = liveSegments(run, journal.lifetime);
  if (!written && journal.outdated) {
    // The old segments must go in any case, and that may make room.
    for (const segment of segments) if (segment.writer === writer) remove(run, segment.storedAs);
    journal.lastKey = undefined;
    written = write();
  }
  journal.outdated = false;
  journal.retryAtMs = written ? undefined : monotonicMs() + WRITE_RETRY_MS;
}

/** Writes what has changed. `lastChance` does not wait out the pause after a failed write. */
export function persist(run: Run, lastChance?: boolean): void {
  // The user lifetime comes first: a crash in between then skips a sequence number rather than repeat one.
  for (const journal of Object.values(run.journals)) {
    const records = journal.unwritten.splice(0);
    const mayAppend = !journal.outdated && !journal.retryAtMs;
    if (records.length && !(mayAppend && writeRecords(run, journal, records))) {
      journal.retryAtMs ??= -1;
      journal.outdated ||= records.some((record) => record[0] === "p");
    }
    const isDue = journal.retryAtMs
      ? lastChance || monotonicMs() >= journal.retryAtMs
      : 2 * journal.wastedChars > journal.writtenChars + MAX_EXCESS_WASTE_CHARS;
    if (isDue || journal.outdated) rewrite(run, journal);
  }
}

/** Deletes, from memory and storage, each value, event and pending ping that `keeps` does not want. */
export function purge(run: Run, keeps: (record: StoreRecord) => boolean): void {
  for (const journal of Object.values(run.journals)) {
    const records = recordsOf(journal.store);
    journal.store = createStore();
    journal.outdated = true;
    for (const record of records) {
      if (keeps(record)) applyRecord(journal.store, record);
      else if (record[0] === "p") remove(run, record[2][0]!.key);
    }
  }
  persist(run);
}
