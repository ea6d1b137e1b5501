// Keeping a run's data in the host's storage or in memory.
import { CLIENT_KEY } from "../client/client.js";
import { createMemoryStorage } from "../storage/memory.js";
import { KEPT_BODY_PREFIX } from "../upload/outbox.js";
import type { Engine } from "./engine.js";

export interface StorageChoice {
  /** Whether the host's storage holds anything but the one key that stays there, if only another SDK's data. */
  hasPersistentData(): boolean;
  /** Before the run opens. */
  startInMemory(): void;
  /** Moves all data. A deletion request must outlast the page, so a move to memory waits until it is delivered. */
  setPersistent(persistent: boolean): void;
}

/** These say who is alive, which means nothing in another storage. */
const PRESENCE_KEY = /^(writer|draft)\./;
const IDENTITY_KEY = /^(client$|id-|off-)/;

/** `stayingKey` is in the host's storage whatever the choice. */
export function createStorageChoice(engine: Engine, stayingKey: string): StorageChoice {
  const { hooks, access, stores, client, leftovers } = engine;
  const hosts = engine.platform.storage;

  const persistentKeys = (): string[] =>
    (access.attempt(() => hosts.keys()) ?? []).filter((key) => key !== stayingKey);

  const useMemory = (items?: Map<string, string>): void =>
    access.use(createMemoryStorage(hosts.writer, items));

  function readAll(): Map<string, string> {
    const items = new Map<string, string>();
    const stored = access.keys().map((key) => [key, access.read(key)] as const);
    for (const [key, text] of [...stored, ...access.takeUnstored()]) {
      if (text != null && key !== stayingKey && !PRESENCE_KEY.test(key)) items.set(key, text);
    }
    return items;
  }

  /** Takes other writers' data too. One that is alive sees its journals gone, and lets go of what they held. */
  function moveToMemory(): void {
    useMemory(readAll());
    access.attempt(() => hosts.close?.());
    for (const key of persistentKeys()) access.attempt(() => hosts.remove(key));
    leftovers.adopt();
  }

  function moveToHost(): void {
    const items = readAll();
    access.use(hosts);
    access.attempt(() => hosts.open?.());
    const joinsAnother = access.exists(CLIENT_KEY);
    items.forEach((text, key) => (joinsAnother && IDENTITY_KEY.test(key)) || access.keep(key, text));
    if (!joinsAnother) return;

    // Another writer got there first, so its client and its count of opt-outs now hold.
    const hadId = !!client.id();
    client.reload(client.firstRunDate());
    if (hadId && !client.id()) client.createId();
    stores.purge(() => true);
  }

  return {
    hasPersistentData: () =>
      persistentKeys().length > 0 ||
      hooks.having("hasFormerClient").some((one) => access.attempt(() => one.hasFormerClient!())),
    startInMemory: () => useMemory(),
    setPersistent(persistent) {
      if (persistent === (access.storage() === hosts)) return;
      if (persistent) moveToHost();
      else if (client.id() || !access.keys().some((key) => key.startsWith(KEPT_BODY_PREFIX))) moveToMemory();
    },
  };
}
