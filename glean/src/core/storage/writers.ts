// Other tabs and processes. Each writes only its own journals, and one survivor adopts those of the dead.
import { EVENTS_PING_NAME } from "../context/pings.js";
import type { Lifetime } from "../context/recordings.js";
import type { Access } from "./access.js";
import type { Journal } from "./journal.js";
import { decodeLines } from "./lines.js";
import type { Segment, Segments } from "./segments.js";
import {
  ANNOTATIONS,
  applyRecord,
  type OutboxRecord,
  type PendingPing,
  pendingRecord,
  recordsOf,
  type Store,
  type StoreRecord,
} from "./store.js";

export interface Writers {
  /** Who has left anything in storage, oldest first. A `routine` look costs the same however many pings wait. */
  others(routine?: boolean): string[];
  /**
   * Whether no task would do anything else for having adopted from `writer`. Bookkeeping is read wherever it
   * is, and another run's application-lifetime values for the `events` ping go only with its events.
   */
  leftNothing(writer: string): boolean;
  /** Returns its pending pings. Its application-lifetime values are only for the pings that start-up sends on its behalf. */
  adopt(writer: string, isStartUp: boolean): PendingPing[];
  /** Gives a test of whether one of their journals names a ping's or a client's id. In doubt, it does. */
  listing(): (id: string) => boolean;
  /** Their user-lifetime records, as of the latest look. */
  othersRecords(): StoreRecord[];
}

/** A living writer may compact its journal between our listing it and reading it. */
const MAX_READ_ATTEMPTS = 3;
/** A listing serves one more routine look for each this many keys that it had. */
const KEYS_PER_LOOK = 16;

/** A body stays under its first writer's name when it is adopted, so it says nothing of who is there. */
const WRITER_OF_KEY = /^(?:user|application|ping|writer)\.([^.]+)/;

/** `admits` is the gate: whether a record that was stored in `epoch` may be used. */
export function createWriters(
  access: Access,
  segments: Segments,
  journals: Journal[],
  admits: (record: StoreRecord, epoch: number) => boolean,
): Writers {
  let keys: string[] = [];
  let looksLeft = 0;

  function look(): string[] {
    const all = access.keys();
    keys = all.filter((key) => WRITER_OF_KEY.test(key));
    looksLeft = Math.floor((all.length - keys.length) / KEYS_PER_LOOK);
    return keys;
  }

  const isOther = (writer: string): boolean => writer !== access.writer;

  const segmentsOf = (lifetime: Lifetime, writer: string): Segment[] =>
    segments.among(keys, lifetime).filter((segment) => segment.writer === writer);

  /** What `theirs` come to. Nothing if one cannot be read. */
  function replay(theirs: Segment[]): StoreRecord[] | undefined {
    const store: Store = new Map();
    const pings = new Map<string, OutboxRecord>();
    for (const { key, epoch } of theirs) {
      const text = access.read(key);
      if (text == null) return undefined;
      for (const record of decodeLines<StoreRecord>(text)) {
        if (record[0] === "p") {
          for (const ping of record[2]) {
            const entry = pendingRecord(ping);
            if (admits(entry, epoch)) pings.set(ping.id, entry);
          }
        } else if (!admits(record, epoch)) continue;
        applyRecord(store, record);
      }
    }
    const isPending = (record: OutboxRecord): boolean => access.exists(record[2][0]!.key);
    return [...[...pings.values()].filter(isPending), ...recordsOf(store)];
  }

  return {
    others(routine) {
      if (!routine || looksLeft-- <= 0) look();
      return [...new Set(keys.map((key) => WRITER_OF_KEY.exec(key)![1]!))].filter(isOther).sort();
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
      const pings: PendingPing[] = [];
      look();
      for (const journal of journals) {
        const theirs = segmentsOf(journal.lifetime, writer);
        const records = replay(isStartUp || journal.lifetime !== "application" ? theirs : []);
        if (!records || !theirs.length || !journal.adopt(records, theirs)) continue;
        for (const record of records) if (record[0] === "p") pings.push(...record[2]);
      }
      look();
      return pings;
    },

    listing() {
      const texts = look()
        .filter((key) => key.startsWith("ping.") && isOther(key.split(".")[1]!))
        .map(access.read);
      return (id) => texts.some((text) => text?.includes(id) ?? true);
    },

    othersRecords() {
      for (let attempts = 0; attempts < MAX_READ_ATTEMPTS; attempts++, look()) {
        const records = replay(segments.among(keys, "user").filter(({ writer }) => isOther(writer)));
        if (records) return records;
      }
      return [];
    },
  };
}
