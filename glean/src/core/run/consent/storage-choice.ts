// Keeping a run's data in the host's storage or in memory.
import { CONSENT_KEY, UNSAVED_PREFIX } from "../../authority/answers.js";
import { CLIENT_KEY } from "../../authority/client.js";
import { createMemoryStorage } from "../../storage/memory.js";
import { DELETION_KEY } from "../bodies.js";
import type { ConsentParts } from "./parts.js";

export interface StorageChoice {
  isPersistent(): boolean;
  /** Whether the host's storage holds anything but the answers. */
  hasData(): boolean;
  /** Whether a deletion request may be waiting there. */
  owesDeletion(): boolean;
  /** Before the run opens. */
  startInMemory(): void;
  /** Only once the stored id has been given up. */
  moveToMemory(): void;
  moveToHost(): void;
  /** In memory: empties the host's storage. While a deletion request is pending, what a later run needs to send it stays. */
  tidy(isDeletionPending: boolean): void;
}

/** Journals are written anew after a move, and who is alive means nothing in another storage. */
const UNMOVED_KEY = /^(writer|draft|user|application|ping)\./;
const IDENTITY_KEY = /^(client$|id-|off-)/;

const isAnswer = (key: string): boolean => key === CONSENT_KEY || key.startsWith(UNSAVED_PREFIX);
const isDeletion = (key: string): boolean => DELETION_KEY.test(key);

export function createStorageChoice({
  access,
  client,
  storage,
  rewriteJournals,
}: ConsentParts): StorageChoice {
  const hostKeys = (): string[] =>
    (access.attempt(() => storage.keys()) ?? []).filter((key) => !isAnswer(key));

  function takeItems(): Map<string, string> {
    const items = new Map<string, string>();
    for (const key of [...access.keys(), ...access.unstored.keys()]) {
      const text = !isAnswer(key) && !UNMOVED_KEY.test(key) && access.read(key);
      if (typeof text === "string") items.set(key, text);
    }
    for (const key of access.unstored.keys()) access.unstored.delete(key);
    return items;
  }

  return {
    isPersistent: () => access.storage() === storage,
    hasData: () => hostKeys().length > 0,
    owesDeletion: () => hostKeys().some(isDeletion),
    startInMemory() {
      access.use(createMemoryStorage(storage.writer));
      client.restart();
    },
    moveToMemory() {
      access.use(createMemoryStorage(storage.writer, takeItems()));
      access.attempt(() => storage.close?.());
      rewriteJournals();
    },
    moveToHost() {
      const items = takeItems();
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
    tidy(isDeletionPending) {
      for (const key of hostKeys()) {
        if (!isDeletionPending || !(isDeletion(key) || /^(ping|writer)\./.test(key)))
          access.attempt(() => storage.remove(key));
      }
    },
  };
}
