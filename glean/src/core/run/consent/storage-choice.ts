// Keeping a run's data in the host's storage or in memory.
import { CONSENT_KEY } from "../../authority/answers.js";
import { CLIENT_KEY, OWED_PREFIX } from "../../authority/client.js";
import { isMark } from "../../authority/marks.js";
import type { Stamp } from "../../context/recordings.js";
import { decodeLines } from "../../storage/lines.js";
import { createMemoryStorage } from "../../storage/memory.js";
import type { StoreRecord } from "../../storage/store.js";
import { DELETION_KEY } from "../bodies.js";
import type { ConsentParts } from "./parts.js";

export interface StorageChoice {
  isPersistent(): boolean;
  /** Whether the host's storage holds anything but the answers. */
  hasData(): boolean;
  /** Whether a deletion request may be waiting there. */
  owesDeletion(): boolean;
  /** Whether a client may have data there, because there is some and it is not what an opt-out leaves. */
  mayHoldClient(): boolean;
  /** Whether a journal there has data whose permission has ended, as it does when the answers are lost. */
  holdsEndedTokens(): boolean;
  hostHasId(this: void): boolean;
  /** Whether this writer's id is in the host's storage. */
  hasStoredId(): boolean;
  /** For a refusal elsewhere, which could not remove an id that storage never took. */
  dropUnstoredId(): void;
  /** Before the run opens. */
  startInMemory(): void;
  /** Only once the stored id has been given up. */
  moveToMemory(): void;
  moveToHost(): void;
  /**
   * In memory: empties the host's storage. While a deletion request is pending, what a later run needs to send it stays.
   * The note that a deletion is owed stays until its id is given as `settled`, since only the server's answer ends it.
   */
  tidy(isDeletionPending: boolean, settled?: string): void;
}

/** Journals are written anew after a move, and who is alive means nothing in another storage. */
const UNMOVED_KEY = /^(writer|draft|user|application|ping)\./;
const JOURNAL_KEY = /^(user|application|ping)\./;
const IDENTITY_KEY = /^(client$|id-|off-)/;

const isAnswer = (key: string): boolean => key === CONSENT_KEY || isMark(key);
const isId = (key: string): boolean => key.startsWith("id-");
const isOptOut = (key: string): boolean => key.startsWith("off-");
const isOwed = (key: string): boolean => key.startsWith(OWED_PREFIX);
const isDeletion = (key: string): boolean => DELETION_KEY.test(key);

function stampsOf(record: StoreRecord): (Stamp | undefined)[] {
  if (record[0] === "p") return record[2].map((ping) => ping.stamp);
  return [record[0] === "v" ? record[5] : record[9]];
}

export function createStorageChoice(
  { access, authority, client, storage, rewriteJournals }: ConsentParts,
  permissions: readonly string[],
): StorageChoice {
  /** The notes of deletions owed that stayed in the host's storage. Another writer may settle them meanwhile. */
  let owedInHost: string[] = [];

  const hostKeys = (): string[] =>
    (access.attempt(() => storage.keys()) ?? []).filter((key) => !isAnswer(key));

  const hasEnded = (stamp: Stamp = {}): boolean =>
    !authority.permits(
      stamp,
      permissions.filter((need) => stamp[need]),
    );

  const isAnothers = (key: string): boolean => key.split(".")[1] !== storage.writer;

  /** The keys of deletion requests that another writer's journal lists. They are that writer's to send and remove. */
  function othersDeletions(): string[] {
    const keys = hostKeys();
    const deletions = keys.filter(isDeletion);
    const journals = (deletions.length ? keys : [])
      .filter((key) => key.startsWith("ping.") && isAnothers(key))
      .map((key) => access.attempt(() => storage.get(key)) ?? "");
    return deletions.filter((key) => journals.some((text) => text.includes(key.split(".").pop()!)));
  }

  function takeItems(except: string[] = []): Map<string, string> {
    const items = new Map<string, string>();
    for (const key of [...access.keys(), ...access.unstored.keys()]) {
      const text = !isAnswer(key) && !UNMOVED_KEY.test(key) && !except.includes(key) && access.read(key);
      if (typeof text === "string") items.set(key, text);
    }
    for (const key of access.unstored.keys()) access.unstored.delete(key);
    return items;
  }

  return {
    isPersistent: () => access.storage() === storage,
    hasData: () => hostKeys().length > 0,
    owesDeletion: () => hostKeys().some(isDeletion),
    mayHoldClient() {
      const keys = hostKeys();
      return keys.some(isId) || (keys.length > 0 && !keys.some(isOptOut));
    },
    holdsEndedTokens: () =>
      hostKeys()
        .filter((key) => JOURNAL_KEY.test(key))
        .map((key) => decodeLines<StoreRecord>(access.attempt(() => storage.get(key)) ?? ""))
        .some((records) => records.some((record) => stampsOf(record).some(hasEnded))),
    hostHasId: () => hostKeys().some(isId),
    hasStoredId: () =>
      access.storage() === storage && !!client.id() && !access.unstored.has(`id-${client.epoch()}`),
    dropUnstoredId() {
      for (const key of access.unstored.keys()) if (isId(key)) access.unstored.delete(key);
    },
    startInMemory() {
      access.use(createMemoryStorage(storage.writer));
      client.restart();
    },
    moveToMemory() {
      // After failed writes, storage may hold an id that this writer has never seen.
      if (hostKeys().some(isId)) {
        client.giveUp();
        client.settle(true);
      }
      owedInHost = hostKeys().filter(isOwed);
      access.use(createMemoryStorage(storage.writer, takeItems(othersDeletions())));
      access.attempt(() => storage.close?.());
      rewriteJournals();
    },
    moveToHost() {
      const items = takeItems(owedInHost);
      access.use(storage);
      access.attempt(() => storage.open?.());
      // If another writer got there first, its client holds.
      const bringsClient = client.id() && !access.exists(CLIENT_KEY);
      items.forEach((text, key) => (bringsClient || !IDENTITY_KEY.test(key)) && access.keep(key, text));
      client.restart();
      client.settle(true);
      // What this writer left there when it moved out is in its journals again.
      for (const key of hostKeys()) if (key.startsWith(`ping.${storage.writer}.`)) access.remove(key);
      rewriteJournals();
    },
    tidy(isDeletionPending, settled) {
      const others = othersDeletions();
      function isNeeded(key: string): boolean {
        if (isOwed(key)) return key !== OWED_PREFIX + settled;
        if (/^(ping|writer)\./.test(key)) return isDeletionPending || (others.length > 0 && isAnothers(key));
        return (isDeletionPending && isDeletion(key)) || others.includes(key);
      }
      for (const key of hostKeys()) if (!isNeeded(key)) access.attempt(() => storage.remove(key));
    },
  };
}
