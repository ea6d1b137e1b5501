// All that this writer holds, by lifetime. Values are kept in the form that pings have.
import { type Json, type JsonObject, setAtPath } from "../base/json.js";
import type { Lifetime, Stamp } from "../context/recordings.js";
import { PATH_SEPARATOR } from "../metrics/limits.js";
import {
  ANNOTATIONS,
  type Keeps,
  mergeValue,
  type PingData,
  type Store,
  type StoreRecord,
  type ValueRecord,
} from "./store.js";

/** One lifetime's store, and the two ways to change it. A journal is a ledger that also writes its changes down. */
export interface Ledger {
  store(): Store;
  add(record: StoreRecord): void;
  purge(keeps: Keeps): void;
}

export interface Stores {
  /** This writer's values and events, by ping. */
  held(lifetime: Lifetime): ReadonlyMap<string, Readonly<PingData>>;
  /** What this writer holds at `path`. */
  own(lifetime: Lifetime, ping: string, path: string[]): ValueRecord | undefined;
  /** The ping's `metrics` of all lifetimes, with its bookkeeping and the annotations under `ANNOTATIONS`. */
  readValues(ping: string): JsonObject;
  setValue(
    lifetime: Lifetime,
    ping: string,
    path: string[],
    value: Json,
    replaces?: boolean,
    stamp?: Stamp,
  ): void;
  /** Adds an event, or says that a ping's data has become pending pings. */
  add(record: StoreRecord): void;
  /** Deletes each record that `keeps` does not want, of one `lifetime` or of all. */
  purge(keeps: Keeps, lifetime?: Lifetime): void;
  /** Puts another ledger in front of the ping lifetime's, as scopes do. */
  overlay(wrap: (ledger: Ledger) => Ledger): void;
}

/** Where the lifetimes are held. */
export interface Backing {
  readonly journals: Record<Lifetime, Ledger>;
  /** User-lifetime values belong to the client, so each ping shows those that other writers hold too. */
  othersRecords(): StoreRecord[];
}

export function createStores(backing: Backing): Stores {
  const ledgers = { ...backing.journals };
  const held: Stores["held"] = (lifetime) => ledgers[lifetime].store();
  const own: Stores["own"] = (lifetime, ping, path) =>
    held(lifetime).get(ping)?.values.get(path.join(PATH_SEPARATOR));

  return {
    held,
    own,
    readValues(ping) {
      const names = new Set([ping, ANNOTATIONS]);
      const merged = new Map<string, ValueRecord>();
      const take = (record: StoreRecord): void => {
        if (record[0] === "v" && names.has(record[1])) mergeValue(merged, record);
      };
      backing.othersRecords().forEach(take);
      for (const ledger of Object.values(ledgers))
        names.forEach((name) => ledger.store().get(name)?.values.forEach(take));
      const tree: JsonObject = {};
      merged.forEach(([, , path, value]) => value !== null && setAtPath(tree, path, value));
      return tree;
    },
    setValue(lifetime, ping, path, value, replaces, stamp) {
      // Never earlier than the stored value, or setting the clock back would freeze the metric.
      const setAtMs = replaces ? Math.max(Date.now(), own(lifetime, ping, path)?.[4] ?? 1) : 0;
      const record: ValueRecord = ["v", ping, path, value, setAtMs];
      if (stamp) record.push(stamp);
      ledgers[lifetime].add(record);
    },
    add: (record) => ledgers.ping.add(record),
    purge(keeps, lifetime) {
      for (const ledger of lifetime ? [ledgers[lifetime]] : Object.values(ledgers)) ledger.purge(keeps);
    },
    overlay(wrap) {
      ledgers.ping = wrap(ledgers.ping);
    },
  };
}

/** Sets something that goes into the info sections of every ping. `null` takes it out again. */
export const annotate = (
  stores: Pick<Stores, "setValue">,
  lifetime: Lifetime,
  path: string[],
  value: Json,
): void => stores.setValue(lifetime, ANNOTATIONS, [ANNOTATIONS, ...path], value, true);
