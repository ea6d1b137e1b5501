// What open scopes hold. It stays in memory, in front of the ping lifetime's ledger, so that assembling a ping
// needs no word of scopes, and whatever deletes stored data deletes theirs too.
import { EVENTS_PING_NAME } from "../../context/pings.js";
import {
  ANNOTATIONS,
  applyRecord,
  type DataRecord,
  type PingData,
  purge,
  recordsOf,
  type Store,
  type StoreRecord,
} from "../../storage/store.js";
import type { Ledger } from "../../storage/stores.js";

export interface ScopedLedger extends Ledger {
  /** While `work` runs, the ledger holds the values and events of `scope` in place of the application's. */
  within<Result>(scope: object, work: () => Result): Result;
  /** Those that hold something or have submitted, the oldest first. */
  readonly scopes: ReadonlyMap<object, unknown>;
  /** Forgets the scope, and returns what it held. */
  take(scope: object): DataRecord[];
}

/** No scope submits the `events` ping, which is due soon after its first event. Plugins' notes are no ping. */
const isShared = (ping: string): boolean => ping === EVENTS_PING_NAME || ping.startsWith(ANNOTATIONS);

export const isSetValue = (record: StoreRecord): boolean => record[0] === "v" && record[4] > 0;

export function createScopedLedger(ledger: Ledger): ScopedLedger {
  const scopes = new Map<object, Store>();
  let active: Store | undefined;

  class ScopeStore extends Map<string, PingData> {
    override get(ping: string): PingData | undefined {
      return isShared(ping) ? ledger.store().get(ping) : super.get(ping);
    }
  }

  return {
    store: () => active ?? ledger.store(),

    add(record) {
      const ping = record[1];
      if (!active) ledger.add(record);
      else if (isShared(ping)) {
        if (ping !== EVENTS_PING_NAME || !isSetValue(record)) ledger.add(record);
      } else {
        applyRecord(active, record);
        // The ping took the scope's data along, and none of the application's.
        if (record[0] === "p") ledger.add(["p", ping, record[2], false]);
      }
    },

    purge(keeps) {
      ledger.purge(keeps);
      scopes.forEach((store) => purge(store, keeps));
    },

    within(scope, work) {
      const outer = active;
      active = scopes.get(scope) ?? new ScopeStore();
      scopes.set(scope, active);
      try {
        return work();
      } finally {
        active = outer;
      }
    },

    scopes,

    take(scope) {
      const store = scopes.get(scope);
      scopes.delete(scope);
      return store ? recordsOf(store) : [];
    },
  };
}
