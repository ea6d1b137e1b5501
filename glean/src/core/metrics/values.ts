// Reading and writing the stored values of metrics, which are kept in the form that pings have.
import type { Hint } from "../ambient.js";
import { context } from "../context.js";
import type { Json, JsonObject } from "../json.js";
import { ANNOTATIONS, isPingEnabled } from "../pings/options.js";
import type { Run } from "../run.js";
import { addRecord } from "../storage/journal.js";
import { mergeValue, PATH_SEPARATOR, type StoreRecord, type ValueRecord } from "../storage/store.js";
import { othersUserRecords } from "../storage/writers.js";
import type { Cell, ErrorName, Lifetime, Slot } from "./slot.js";

export function isMetricEnabled(slot: Slot): boolean {
  return context.knobs?.metrics_enabled?.[slot.identifier] ?? !slot.meta?.disabled;
}

export function enabledPings(run: Run, slot: Slot): string[] {
  return slot.pings.filter((ping) => isPingEnabled(run, ping));
}

/** What this writer holds at `path`. */
export function ownRecord(
  run: Run,
  lifetime: Lifetime,
  ping: string,
  path: string[],
): ValueRecord | undefined {
  return run.journals[lifetime].store.pings.get(ping)?.values.get(path.join(PATH_SEPARATOR));
}

export function storeValue(
  run: Run,
  lifetime: Lifetime,
  ping: string,
  path: string[],
  value: Json,
  replaces?: boolean,
): void {
  // Never earlier than the stored value, or setting the clock back would freeze the metric.
  const setAtMs = replaces ? Math.max(Date.now(), ownRecord(run, lifetime, ping, path)?.[4] ?? 1) : 0;
  addRecord(run.journals[lifetime], ["v", ping, path, value, setAtMs]);
}

/** Sets something that goes into the info sections of every ping. `null` takes it out again. */
export function storeAnnotation(run: Run, lifetime: Lifetime, path: string[], value: Json): void {
  storeValue(run, lifetime, ANNOTATIONS, [ANNOTATIONS, ...path], value, true);
}

export function storeCell(run: Run, { slot, value, replaces }: Cell, path = slot.path): void {
  for (const ping of enabledPings(run, slot))
    storeValue(run, slot.lifetime, ping, path, value as Json, replaces);
}

/** Counts an error that shows only once a recording meets what is stored. */
export function storeError(run: Run, slot: Slot, error: ErrorName, hint: Hint): void {
  storeCell(run, { slot: slot.errorSlot(error, hint), value: 1 });
}

/** For tasks: adds to one of the SDK's own counters here, not at the end of the queue. */
export function countOwn(run: Run, { slot }: { slot: Slot }, value = 1): void {
  run.apply({ cells: [{ slot, value }], events: [] });
}

/** Objects on the way have no prototype, so that `__proto__` is a label like any other. */
export function setAtPath(tree: JsonObject, path: string[], value: Json): void {
  const parent = path
    .slice(0, -1)
    .reduce((node, key) => (node[key] ??= Object.create(null)) as JsonObject, tree);
  parent[path[path.length - 1]!] = value;
}

/** The ping's `metrics` of all lifetimes, with its bookkeeping and the annotations under `ANNOTATIONS`. */
export function readValues(run: Run, ping: string): JsonObject {
  const names = [ping, ANNOTATIONS];
  const merged = new Map<string, ValueRecord>();
  const take = (record: StoreRecord): void => {
    if (record[0] === "v" && names.includes(record[1])) mergeValue(merged, record);
  };
  othersUserRecords(run).forEach(take);
  for (const { store } of Object.values(run.journals)) {
    for (const name of new Set(names)) store.pings.get(name)?.values.forEach(take);
  }
  const tree: JsonObject = {};
  merged.forEach(([, , path, value]) => value !== null && setAtPath(tree, path, value));
  return tree;
}
