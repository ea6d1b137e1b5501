// For a run that stores nothing.
import { applyRecord, purge, type Store } from "./store.js";
import type { Backing, Ledger } from "./stores.js";

function createLedger(): Ledger {
  const store: Store = new Map();
  return {
    store: () => store,
    add: (record) => applyRecord(store, record),
    purge: (keeps) => purge(store, keeps),
  };
}

export const createMemoryBacking = (): Backing => ({
  journals: { user: createLedger(), application: createLedger(), ping: createLedger() },
  othersRecords: () => [],
});
