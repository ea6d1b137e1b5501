// A run's side of scopes: it stores into them, and merges what they leave into the application's data.
import { report } from "../../context/problems.js";
import type { Batch, Slot } from "../../context/recordings.js";
import type { Host } from "../../run/host.js";
import type { DataRecord } from "../../storage/store.js";
import { createScopedLedger, isSetValue, type ScopedLedger } from "./ledger.js";

/** All of it is for tasks. */
export interface Keeper {
  within<Result>(scope: object, work: () => Result, batch?: Partial<Batch>): Result;
  end(scope: object): void;
}

/** A scope whose promise never settles would hold its data for good. */
const MAX_OPEN_SCOPES = 100_000;

const keepers = /* @__PURE__ */ new WeakMap<Host, Keeper>();

function createKeeper(host: Host): Keeper {
  const { stores, intake } = host;
  /** By identifier: a slot of each metric that a scope has recorded, for the rules of its type. */
  const slots = new Map<string, Slot>();
  let ledger!: ScopedLedger;
  stores.overlay((stored) => {
    ledger = createScopedLedger(stored);
    return ledger;
  });

  /** Through the type's rule, or each scope could bring 16 labels of its own. */
  function merge(record: DataRecord): void {
    const shelf = intake.shelfFor();
    if (record[0] === "e") {
      const [, ping, , , , category, name] = record;
      const slot = slots.get(category ? `${category}.${name}` : name!);
      if (!slot || intake.hasRoom(ping, slot, shelf)) stores.add(record);
      return;
    }
    const [, ping, path, value] = record;
    const slot = slots.get(path[1]!);
    if (!slot?.store) return stores.add(record);
    slot.store(
      { slot: Object.assign(Object.create(slot), { path }), value: value as never },
      { ...shelf, enabledPings: () => [ping], put: (cell, place) => shelf.put(cell, place, [ping]) },
    );
  }

  const end = (scope: object): void =>
    ledger.take(scope).forEach((record) => isSetValue(record) || merge(record));

  host.onClose(() => {
    ledger.scopes.forEach((_, scope) => end(scope));
    host.persist?.(true);
  });

  return {
    within(scope, work, { cells = [], events = [] } = {}) {
      const open = ledger.scopes;
      if (open.size >= MAX_OPEN_SCOPES && !open.has(scope)) {
        report("recordings_dropped", "scopes", "Too many scopes are open: the oldest loses its set values.");
        end(open.keys().next().value!);
      }
      for (const { slot } of cells) if (slot.store) slots.set(slot.identifier, slot);
      for (const { slot } of events) slots.set(slot.identifier, slot);
      return ledger.within(scope, work);
    },
    end,
  };
}

export function keeperOf(host: Host): Keeper {
  if (!keepers.has(host)) keepers.set(host, createKeeper(host));
  return keepers.get(host)!;
}
