// Other tabs and processes. Each writes only its own journals, and one survivor adopts those of the dead.
import { dispatchFor, holdUntil } from "../dispatcher.js";
import { guard } from "../guard.js";
import type { Lifetime } from "../metrics/slot.js";
import { ANNOTATIONS, EVENTS_PING_NAME } from "../pings/options.js";
import type { Run } from "../run.js";
import { attempt, exists, listKeys, read, remove } from "./access.js";
import { createJournal, type Journal, persist, writeRecords } from "./journal.js";
import { liveSegments, readSegments, type Segment } from "./segments.js";
import { applyRecord, createStore, recordsOf, type StoreRecord } from "./store.js";

/** A living writer may compact its journal between our listing it and reading it. */
const MAX_READ_ATTEMPTS = 3;

/** Oldest first. */
export function otherWriters(run: Run): string[] {
  const writers = new Set<string>();
  for (const key of listKeys(run)) {
    // A body stays under its first writer's name when it is adopted, so it says nothing of who is there.
    const writer = /^(?:user|application|ping|writer)\.([^.]+)/.exec(key)?.[1];
    if (writer && writer !== run.storage.writer) writers.add(writer);
  }
  return [...writers].sort();
}

const segmentsOf = (run: Run, lifetime: Lifetime, writer: string): Segment[] =>
  liveSegments(run, lifetime).filter((segment) => segment.writer === writer);

/** What `segments` come to. Nothing if one cannot be read. */
function replay(run: Run, segments: Segment[]): StoreRecord[] | undefined {
  const store = createStore();
  const replayed = readSegments(run, segments);
  replayed?.forEach((record) => applyRecord(store, record));
  return replayed && recordsOf(store).filter((record) => record[0] !== "p" || exists(run, record[2][0]!.key));
}

/**
 * Whether no task would do anything else for having adopted from `writer`. Bookkeeping is read wherever it
 * is, and another run's application-lifetime values for the `events` ping go only with its events.
 */
function leftNothing(run: Run, writer: string): boolean {
  return Object.values(run.journals).every(({ lifetime }) =>
    replay(run, segmentsOf(run, lifetime, writer))?.every(
      (record) =>
        record[0] === "v" &&
        (record[2][0] === ANNOTATIONS || (lifetime === "application" && record[1] === EVENTS_PING_NAME)),
    ),
  );
}

function adoptJournal(run: Run, journal: Journal, writer: string): void {
  const segments = segmentsOf(run, journal.lifetime, writer);
  // Another run's application-lifetime values are only for the pings that start-up sends on its behalf.
  const records = replay(run, run.ready && journal.lifetime === "application" ? [] : segments);
  if (!records || !segments.length) return;

  const last = segments[segments.length - 1]!;
  if (records.length && !writeRecords(run, journal, records, [writer, last.serial])) {
    // With no room for both copies, the old one can go first. Not so if storage takes no writes at all.
    if (attempt(run, () => run.storage.set(last.storedAs, read(run, last.storedAs)!)) === null) return;
    journal.outdated = true;
  }
  for (const record of records) applyRecord(journal.store, record);
  for (const segment of segments) remove(run, segment.storedAs);
}

/** Takes over the data of each writer that is gone. */
export function adoptOrphans(run: Run): void {
  for (const writer of otherWriters(run)) {
    const adopt = (): void => {
      if (run.closed) return;
      if (!run.draining) run.refresh(run);
      persist(run);
      for (const journal of Object.values(run.journals)) adoptJournal(run, journal, writer);
      persist(run);
      if (run.ready) dispatchFor(run, run.sendAdopted);
    };
    const claiming = attempt(run, () =>
      run.storage.claim(
        writer,
        () => guard(adopt),
        // A deletion request at start-up carries the last run's annotations.
        () => run.wanted && leftNothing(run, writer),
      ),
    );
    if (claiming) holdUntil(run, claiming);
  }
}

/**
 * A writer can be taken for gone and come back, as a page does from the back/forward cache. What was
 * adopted meanwhile is no longer this writer's to send.
 */
export function noticeAdoption(run: Run): void {
  for (const journal of Object.values(run.journals)) {
    if (!journal.lastKey || exists(run, journal.lastKey)) continue;
    journal.lastKey = undefined;
    if (journal.lifetime === "application") journal.outdated = true;
    else Object.assign(journal, createJournal(journal.lifetime));
  }
}

/** User-lifetime values belong to the client, so each ping shows those that other writers hold too. */
export function othersUserRecords(run: Run): StoreRecord[] {
  for (let attempts = 0; attempts < MAX_READ_ATTEMPTS; attempts++) {
    const segments = liveSegments(run, "user").filter((segment) => segment.writer !== run.storage.writer);
    const records = readSegments(run, segments);
    if (records) return records;
  }
  return [];
}
