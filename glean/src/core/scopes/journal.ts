// What open scopes hold. It stays in memory, behind the ping lifetime's journal, so that assembling a ping
// needs no word of scopes, and whatever deletes stored data deletes theirs too.
import { EVENTS_PING_NAME } from "../context/pings.js";
import type { Journal } from "../storage/journal.js";
import { ANNOTATIONS, applyRecord, type PingData, recordsOf, type StoreRecord } from "../storage/store.js";

export type ScopePings = Map<string, PingData>;

export interface ScopedJournal extends Journal {
  /** While `work` runs, the journal holds the values and events of `scope` in place of the application's. */
  within<Result>(scope: object, work: () => Result): Result;
  /** Those that hold something or have submitted, the oldest first. */
  scopes(): ReadonlyMap<object, unknown>;
  /** Forgets the scope, and returns what it held. */
  take(scope: object): StoreRecord[];
}

/** No scope submits the `events` ping, which is due soon after its first event. Plugins' notes are no ping. */
const isShared = (ping: string): boolean => ping === EVENTS_PING_NAME || ping.startsWith(ANNOTATIONS);

export const isSetValue = (record: StoreRecord): boolean => record[0] === "v" && record[4] > 0;

const recordsIn = (pings: ScopePings): StoreRecord[] => recordsOf({ pings, outbox: new Map() });

export function createScopedJournal(journal: Journal): ScopedJournal {
  const held = new Map<object, ScopePings>();
  let active: ScopePings | undefined;

  class Pings extends Map<string, PingData> {
    override get(ping: string): PingData | undefined {
      return isShared(ping) ? journal.store().pings.get(ping) : super.get(ping);
    }
  }

  const storeOf = (pings: ScopePings): ReturnType<Journal["store"]> => ({ ...journal.store(), pings });

  return {
    ...journal,
    store: () => (active ? storeOf(active) : journal.store()),

    add(record) {
      const ping = record[1];
      if (!active) journal.add(record);
      else if (isShared(ping)) {
        if (ping !== EVENTS_PING_NAME || !isSetValue(record)) journal.add(record);
      } else if (record[0] === "p") {
        // The ping took the scope's data along, and none of the application's.
        if (record[3]) active.delete(ping);
        journal.add(["p", ping, record[2], false]);
      } else applyRecord(storeOf(active), record);
    },

    purge(keeps) {
      journal.purge(keeps);
      held.forEach((pings) => {
        const kept = recordsIn(pings).filter(keeps);
        pings.clear();
        for (const record of kept) applyRecord(storeOf(pings), record);
      });
    },

    within(scope, work) {
      const outer = active;
      active = held.get(scope) ?? new Pings();
      held.set(scope, active);
      try {
        return work();
      } finally {
        active = outer;
      }
    },

    scopes: () => held,

    take(scope) {
      const pings = held.get(scope);
      held.delete(scope);
      return pings ? recordsIn(pings) : [];
    },
  };
}
