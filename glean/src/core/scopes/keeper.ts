// A run's side of scopes: it stores into them, and merges what they leave into the application's data.
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import type { Batch, Recording, Slot } from "../context/recordings.js";
import type { Engine } from "../engine/engine.js";
import type { EventRecord, ValueRecord } from "../storage/store.js";
import { createScopedJournal, isSetValue, type ScopedJournal } from "./journal.js";

/** All of it is for tasks. */
export interface Keeper {
  within<Result>(scope: object, work: () => Result): Result;
  apply(scope: object, batch: Batch): void;
  end(scope: object): void;
}

/** A scope whose promise never settles would hold its data for good. */
const MAX_OPEN_SCOPES = 100_000;

const keepers = /* @__PURE__ */ new WeakMap<Engine, Keeper>();

function createKeeper({ hooks, stores, intake, ending }: Engine): Keeper {
  const { shelf } = intake;
  /** By identifier: a slot of each metric that a scope has recorded, for the rules of its type. */
  const slots = new Map<string, Slot>();
  const setValues = new WeakSet<Recording>();
  let isApplying = false;
  let journal!: ScopedJournal;
  stores.overlay((stored) => {
    journal = createScopedJournal(stored);
    return journal;
  });

  /** Through the type's rule, or each scope could bring 16 labels of its own. */
  function mergeValue(record: ValueRecord): void {
    const [, ping, path, value] = record;
    const slot = slots.get(path[1]!);
    if (!slot?.store) return stores.add(record);
    slot.store(
      { slot: Object.assign(Object.create(slot), { path }), value: value as never },
      { ...shelf, enabledPings: () => [ping], put: (cell, place) => shelf.put(cell, place, [ping]) },
    );
  }

  function mergeEvent(record: EventRecord): void {
    const [, ping, , , , category, name] = record;
    const slot = slots.get(category ? `${category}.${name}` : name!);
    if (!slot || intake.hasRoom(ping, slot)) stores.add(record);
  }

  function end(scope: object): void {
    for (const record of journal.take(scope)) {
      if (record[0] === "e") mergeEvent(record);
      else if (record[0] === "v" && !isSetValue(record)) mergeValue(record);
    }
  }

  function within<Result>(scope: object, work: () => Result): Result {
    const open = journal.scopes();
    if (open.size >= MAX_OPEN_SCOPES && !open.has(scope)) {
      report("recordings_dropped", "scopes", "Too many scopes are open: the oldest loses its set values.");
      end(open.keys().next().value!);
    }
    return journal.within(scope, work);
  }

  // What waited for the user's consent comes back without its scope, and so counts as left over.
  hooks.add({ admits: (recording) => isApplying || !setValues.has(recording) });

  ending.onClose(() => {
    journal.scopes().forEach((_, scope) => end(scope));
    stores.persist(true);
  });

  return {
    within,
    apply(scope, batch) {
      for (const cell of batch.cells) {
        const { slot } = cell;
        if (slot.store) slots.set(slot.identifier, slot);
        if (cell.replaces && slot.lifetime === "ping") setValues.add(cell);
      }
      for (const { slot } of batch.events) slots.set(slot.identifier, slot);
      isApplying = true;
      guard(() => within(scope, () => intake.apply(batch)));
      isApplying = false;
    },
    end,
  };
}

export function keeperOf(engine: Engine): Keeper {
  if (!keepers.has(engine)) keepers.set(engine, createKeeper(engine));
  return keepers.get(engine)!;
}
