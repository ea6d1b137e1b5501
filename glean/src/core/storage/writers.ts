// Other tabs and processes. Each writes only its own journals, and one survivor adopts those of the dead.
import { EVENTS_PING_NAME } from "../context/pings.js";
import type { Lifetime } from "../context/recordings.js";
import type { Access } from "./access.js";
import type { Journal } from "./journal.js";
import { encodeLine } from "./lines.js";
import type { Segment, Segments } from "./segments.js";
import { ANNOTATIONS, applyRecord, createStore, recordsOf, type StoreRecord } from "./store.js";

export interface Writers {
  /** Oldest first. */
  otherWriters(): string[];
  /**
   * Whether no task would do anything else for having adopted from `writer`. Bookkeeping is read wherever it
   * is, and another run's application-lifetime values for the `events` ping go only with its events.
   */
  leftNothing(writer: string): boolean;
  /** Another run's application-lifetime values are only for the pings that start-up sends on its behalf. */
  adopt(writer: string, isStartUp: boolean): void;
  /** Deletes their journals. One that is alive sees that, and lets go of what they held. */
  removeOthers(): void;
  /** User-lifetime values belong to the client, so each ping shows those that other writers hold too. */
  othersUserRecords(): StoreRecord[];
}

/** A living writer may compact its journal between our listing it and reading it. */
const MAX_READ_ATTEMPTS = 3;

/** Stands for another SDK. It sorts before every real writer. */
const FORMER_WRITER = "0";

export function createWriters(access: Access, segments: Segments, journals: Journal[]): Writers {
  const segmentsOf = (lifetime: Lifetime, writer: string): Segment[] =>
    segments.list(lifetime).filter((segment) => segment.writer === writer);

  const othersSegments = (lifetime: Lifetime): Segment[] =>
    segments.list(lifetime).filter((segment) => segment.writer !== access.storage().writer);

  /** What `theirs` come to. Nothing if one cannot be read. */
  function replay(theirs: Segment[]): StoreRecord[] | undefined {
    const store = createStore();
    const replayed = segments.read(theirs);
    replayed?.forEach((record) => applyRecord(store, record));
    return (
      replayed && recordsOf(store).filter((record) => record[0] !== "p" || access.exists(record[2][0]!.key))
    );
  }

  return {
    otherWriters() {
      const writers = new Set<string>();
      for (const key of access.keys()) {
        // A body stays under its first writer's name when it is adopted, so it says nothing of who is there.
        const writer = /^(?:user|application|ping|writer)\.([^.]+)/.exec(key)?.[1];
        if (writer && writer !== access.storage().writer) writers.add(writer);
      }
      return [...writers].sort();
    },

    leftNothing: (writer) =>
      journals.every(({ lifetime }) =>
        replay(segmentsOf(lifetime, writer))?.every(
          (record) =>
            record[0] === "v" &&
            (record[2][0] === ANNOTATIONS || (lifetime === "application" && record[1] === EVENTS_PING_NAME)),
        ),
      ),

    adopt(writer, isStartUp) {
      for (const journal of journals) {
        const theirs = segmentsOf(journal.lifetime, writer);
        const records = replay(isStartUp || journal.lifetime !== "application" ? theirs : []);
        if (records && theirs.length) journal.adopt(records, theirs);
      }
    },

    removeOthers() {
      for (const { lifetime } of journals) for (const { key } of othersSegments(lifetime)) access.remove(key);
    },

    othersUserRecords() {
      for (let attempts = 0; attempts < MAX_READ_ATTEMPTS; attempts++) {
        const records = segments.read(othersSegments("user"));
        if (records) return records;
      }
      return [];
    },
  };
}

/**
 * Stores another SDK's data as the journals of a writer that has closed, under fixed keys. Doing so twice,
 * in two tabs or after a crash, changes nothing, and one tab then adopts them.
 */
export function storeAsFormerWriter(access: Access, records: Record<Lifetime, StoreRecord[]>): void {
  for (const [lifetime, list] of Object.entries(records)) {
    access.keep(`${lifetime}.${FORMER_WRITER}.1.0`, list.map(encodeLine).join(""));
  }
  access.keep(`writer.${FORMER_WRITER}`, "closed");
}
