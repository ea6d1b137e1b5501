// All that this writer holds, by lifetime. Values are kept in the form that pings have.
import { type Json, type JsonObject, setAtPath } from "../base/json.js";
import type { Lifetime } from "../context/recordings.js";
import { PATH_SEPARATOR } from "../metrics/limits.js";
import type { Access } from "./access.js";
import { createJournal, type Journal, type Keeps } from "./journal.js";
import { createSegments } from "./segments.js";
import {
  ANNOTATIONS,
  mergeValue,
  type PendingPing,
  type PingData,
  type StoreRecord,
  type ValueRecord,
} from "./store.js";
import { createWriters, type Writers } from "./writers.js";

export interface Stores extends Writers {
  /** This writer's values and events, by ping. */
  held(lifetime: Lifetime): ReadonlyMap<string, Readonly<PingData>>;
  /** What this writer holds at `path`. */
  own(lifetime: Lifetime, ping: string, path: string[]): ValueRecord | undefined;
  /** The ping's `metrics` of all lifetimes, with its bookkeeping and the annotations under `ANNOTATIONS`. */
  readValues(ping: string): JsonObject;
  /** The pings whose bodies are stored, by document id. */
  pending(): ReadonlyMap<string, PendingPing>;
  /** How long this writer's journals are in storage. */
  chars(): number;

  setValue(lifetime: Lifetime, ping: string, path: string[], value: Json, replaces?: boolean): void;
  /** Sets something that goes into the info sections of every ping. `null` takes it out again. */
  annotate(lifetime: Lifetime, path: string[], value: Json): void;
  /** Adds an event, or pending pings. */
  add(record: StoreRecord): void;
  /** Deletes a pending ping's body, which is all that says it is done. */
  removePending(ping: PendingPing): void;
  /** Writes what has changed. `lastChance` does not wait out the pause after a failed write. */
  persist(lastChance?: boolean): void;
  /** Deletes each record that `keeps` does not want: from storage at once, or of one `lifetime` with the next write. */
  purge(keeps: Keeps, lifetime?: Lifetime): void;
  /** Puts another journal in front of the ping lifetime's, as scopes do. */
  overlay(wrap: (journal: Journal) => Journal): void;
  /** Lets go of what another writer has adopted from this one. */
  noticeAdoption(): void;
}

/** Data stored under a lower epoch than `currentEpoch()` must not be used. */
export function createStores(access: Access, currentEpoch: () => number): Stores {
  const segments = createSegments(access, currentEpoch);
  // The user lifetime is written first: a crash in between then skips a sequence number rather than repeat one.
  const byLifetime = {
    user: createJournal("user", access, segments),
    application: createJournal("application", access, segments),
    ping: createJournal("ping", access, segments),
  };
  const journals = Object.values(byLifetime);
  const writers = createWriters(access, segments, journals);

  const held: Stores["held"] = (lifetime) => byLifetime[lifetime].store().pings;
  const own: Stores["own"] = (lifetime, ping, path) =>
    held(lifetime).get(ping)?.values.get(path.join(PATH_SEPARATOR));
  const persist: Stores["persist"] = (lastChance) => {
    // Deletion requests are among these bodies.
    if (lastChance) access.retry("body-kept.");
    journals.forEach((one) => one.persist(lastChance));
  };

  const setValue: Stores["setValue"] = (lifetime, ping, path, value, replaces) => {
    // Never earlier than the stored value, or setting the clock back would freeze the metric.
    const setAtMs = replaces ? Math.max(Date.now(), own(lifetime, ping, path)?.[4] ?? 1) : 0;
    byLifetime[lifetime].add(["v", ping, path, value, setAtMs]);
  };

  return {
    ...writers,
    held,
    own,
    readValues(ping) {
      const names = [ping, ANNOTATIONS];
      const merged = new Map<string, ValueRecord>();
      const take = (record: StoreRecord): void => {
        if (record[0] === "v" && names.includes(record[1])) mergeValue(merged, record);
      };
      writers.othersUserRecords().forEach(take);
      for (const journal of journals) {
        for (const name of new Set(names)) journal.store().pings.get(name)?.values.forEach(take);
      }
      const tree: JsonObject = {};
      merged.forEach(([, , path, value]) => value !== null && setAtPath(tree, path, value));
      return tree;
    },
    pending: () => byLifetime.ping.store().outbox,
    chars: () => journals.reduce((total, journal) => total + journal.chars(), 0),
    setValue,
    annotate: (lifetime, path, value) => setValue(lifetime, ANNOTATIONS, [ANNOTATIONS, ...path], value, true),
    add: (record) => byLifetime.ping.add(record),
    overlay(wrap) {
      journals[journals.indexOf(byLifetime.ping)] = byLifetime.ping = wrap(byLifetime.ping);
    },
    removePending(ping) {
      byLifetime.ping.store().outbox.delete(ping.id);
      access.remove(ping.key);
    },
    persist,
    purge(keeps, lifetime) {
      for (const journal of lifetime ? [byLifetime[lifetime]] : journals) journal.purge(keeps);
      if (!lifetime) persist();
    },
    noticeAdoption: () => journals.forEach((journal) => journal.noticeAdoption()),
  };
}
