// What a plugin that asks for the user's consent may do about the answers.
import { noteGrant } from "../child/grants.js";
import type { Batch, Slot } from "../context/recordings.js";
import type { Host } from "../engine/host.js";
import { createStorageChoice, type StorageChoice } from "../engine/storage-choice.js";
import { preinitTasksOverflow } from "../generated/gleanError.js";
import { decodeLines, encodeLine } from "../storage/lines.js";
import { ANNOTATIONS, type StoreRecord } from "../storage/store.js";
import { engineOf, restrict } from "./link.js";

export { categoriesOf } from "../child/grants.js";

/** In the host's storage whatever the answers are, or the user would be asked again. It holds no identifier. */
export const CONSENT_KEY = "consent";

/** Picks metrics by their identifiers. */
export type MetricFilter = (identifier: string) => boolean;

export interface ConsentControls extends StorageChoice {
  // At any time.

  /** `undefined` if there is none, and `null` if storage failed to say. */
  answersText(): string | undefined | null;
  /** Nothing if they are damaged. */
  decodeAnswers<Answers>(text: string): Answers | undefined;
  /** Returns whether storage took them. */
  writeAnswers(answers: unknown): boolean;
  /** Leaves no answers, in a way that needs no room. */
  wipeAnswers(): void;
  /** During set-up: keeps the run closed for `step`, which is taken once the platform's storage can be read. */
  delayStart(step: () => Promise<unknown> | undefined): void;
  /** While set, `flush` and `shutdown` do not wait for the run to open. */
  setAwaitsUser(awaits: boolean): void;
  /** Tells other plugins which metrics the user has allowed. */
  restrict(allows: (slot: Slot) => boolean): void;
  /** Keeps a grant from reaching back into what children have recorded before it. */
  noteGrant(category: string): void;
  /** Whether the application wants collection, as of the task now running. */
  isWanted(): boolean;
  /** The same as of its latest call. */
  isWantedLatest(): boolean;
  /** Whether the application has turned collection off in a call that tasks have not reached yet. */
  isRefusing(): boolean;
  /** No call that waits now was made before this time, by the wall clock. */
  waitingSinceMs(): number | undefined;

  // Within a task or a hook.

  clientId(): string | undefined;
  hasStoredClient(): boolean;
  /** Without consent no client id is made. */
  setAllowed(allowed: boolean): void;
  optIn(): void;
  optOut(requestsDeletion: boolean): void;
  /** Whether any of the metric's pings records. */
  isStored(slot: Slot): boolean;
  /** Deletes these metrics' values and events, and what the journals' text still holds of pings that have left. */
  deleteMetrics(goes: MetricFilter): void;
  deleteNotes(name: string): void;
  /** Records what had been withheld, and counts what was `dropped` meanwhile. */
  replay(batch: Batch, dropped: number): void;
}

export const eventIdentifier = (category: string | undefined, name: string): string =>
  category ? `${category}.${name}` : name;

/** Its labels are the identifiers of the metrics at fault. */
export const isErrorCount = (identifier: string): boolean => identifier.startsWith("glean.error.invalid_");

function belongsTo(goes: MetricFilter, record: StoreRecord): boolean {
  if (record[0] === "p") return false;
  if (record[0] === "e") return !!record[6] && goes(eventIdentifier(record[5], record[6]));
  const [section, identifier, label] = record[2];
  const isBookkeeping = record[1].startsWith(ANNOTATIONS) || section === ANNOTATIONS;
  return !isBookkeeping && goes(isErrorCount(identifier!) ? label! : identifier!);
}

export function consentControlsOf(host: Host): ConsentControls {
  const engine = engineOf(host);
  const { tasks, access, stores, client, intake, collection, startup } = engine;
  const { storage } = engine.platform;
  return {
    ...createStorageChoice(engine, CONSENT_KEY),
    answersText: () => access.attempt(() => storage.get(CONSENT_KEY)),
    decodeAnswers: <Answers>(text: string) => decodeLines<Answers>(text)[0],
    writeAnswers: (answers) => access.attempt(() => storage.set(CONSENT_KEY, encodeLine(answers))) !== null,
    wipeAnswers() {
      if (access.attempt(() => storage.set(CONSENT_KEY, "")) === null)
        access.attempt(() => storage.remove(CONSENT_KEY));
    },
    delayStart: startup.waitFor,
    setAwaitsUser: startup.setAwaitsUser,
    restrict: (allows) => restrict(engine, allows),
    noteGrant,
    isWanted: client.isWanted,
    isWantedLatest: collection.isWanted,
    isRefusing: collection.isRefusing,
    waitingSinceMs: tasks.waitingSinceMs,
    clientId: client.id,
    hasStoredClient: () => access.keys().some((key) => key.startsWith("id-")),
    setAllowed: client.setAllowed,
    optIn: () => collection.announce(client.createId),
    optOut: (requestsDeletion) =>
      collection.announce(() => collection.optOut(requestsDeletion ? "set_upload_enabled" : undefined)),
    isStored: (slot) => intake.shelf.enabledPings(slot).length > 0,
    deleteMetrics: (goes) => stores.purge((record) => !belongsTo(goes, record)),
    deleteNotes: (name) => stores.purge((record) => record[1] !== name, "user"),
    replay(batch, dropped) {
      intake.apply(batch);
      if (dropped) intake.count(preinitTasksOverflow, dropped);
    },
  };
}
