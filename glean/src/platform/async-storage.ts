// An extension's or a phone's storage is asynchronous and core's is not, so all of it is mirrored in memory and written
// behind. The changes of one task go in one `set`, in their order, and the removals follow.
import { CLIENT_KEY } from "../core/authority/client.js";
import { report } from "../core/context/problems.js";
import type { Hooks } from "../core/run/hooks.js";
import type { DurableHost } from "../core/run/host.js";
import type { Platform } from "../core/run/platform.js";
import { createMemoryStorage } from "../core/storage/memory.js";
import type { Storage } from "../core/storage/storage.js";

/** A host's asynchronous storage, in the shape that an extension's has. */
export interface StorageArea {
  get(keys: string[] | null): Promise<Record<string, unknown>>;
  /** Chrome has it since version 130, and Firefox since 143. */
  getKeys?(): Promise<string[]>;
  set(items: Record<string, string>): Promise<void>;
  remove(keys: string[]): Promise<void>;
}

export type Place = [area: StorageArea, holds: (key: string) => boolean];

export interface AsyncStorage extends Storage {
  /** Must have resolved before any other method is called. */
  load(this: void): Promise<void>;
  /** Resolves to whether the host now holds all that the mirror does. */
  written(): Promise<boolean>;
}

async function readItems(area: StorageArea, prefix: string): Promise<[string, unknown][]> {
  const isOurs = (key: string): boolean => key.startsWith(prefix);
  // Where the host cannot list keys, the application's own data has to be read too.
  const items = await area.get((await area.getKeys?.())?.filter(isOurs) ?? null);
  return Object.entries(items).filter(([key]) => isOurs(key));
}

export function createAsyncStorage(places: Place[], prefix: string, writer: string): AsyncStorage {
  const items = new Map<string, string>();
  /** Keys that the host may hold, and keys whose text there is not the mirror's. */
  const stored = new Set<string>();
  const changed = new Set<string>();
  let latestWrite = Promise.resolve(true);
  let isWriteQueued = false;
  let hasWarned = false;
  let hasStoredClient = false;

  /** Returns whether the host took it all. What it did not is tried again with the next write. */
  async function writeArea(area: StorageArea, changes: [key: string, text?: string][]): Promise<boolean> {
    const sets = changes.filter((change): change is [string, string] => change[1] !== undefined);
    const removals = changes.filter(([, text]) => text === undefined).map(([key]) => key);
    const optedOut = hasStoredClient && sets.some(([key]) => key === CLIENT_KEY);
    const set = async (): Promise<void> => {
      // Beforehand, since a write that fails may have taken some of them.
      for (const [key] of sets) stored.add(key);
      if (sets.length) await area.set(Object.fromEntries(sets.map(([key, text]) => [prefix + key, text])));
      hasStoredClient ||= sets.some(([key]) => key === CLIENT_KEY);
    };
    const remove = async (keys: string[]): Promise<void> => {
      const present = keys.filter((key) => stored.has(key));
      if (present.length) await area.remove(present.map((key) => prefix + key));
      for (const key of present) stored.delete(key);
    };
    try {
      await set().catch(async () => {
        // Making room must not delete what the refused text was to replace, unless the user has opted out.
        await remove(removals.filter((key) => optedOut || key.startsWith("body")));
        await set();
      });
      await remove(removals);
      return true;
    } catch (error) {
      if (!hasWarned)
        report("storage_failed", "storage", `Data is kept in memory while storage fails: ${error}`);
      hasWarned = true;
      for (const [key] of changes) if (items.has(key) || stored.has(key)) changed.add(key);
      return false;
    }
  }

  async function write(): Promise<boolean> {
    isWriteQueued = false;
    const changes = Array.from(changed, (key): [string, string?] => [key, items.get(key)]);
    changed.clear();
    const results = await Promise.all(
      places.map(([area, holds]) =>
        writeArea(
          area,
          changes.filter(([key]) => holds(key)),
        ),
      ),
    );
    return results.every(Boolean);
  }

  // No timer retries a failed write: each call to the browser would keep an extension's worker awake for another 30 s.
  function written(): Promise<boolean> {
    if (changed.size && !isWriteQueued) {
      isWriteQueued = true;
      latestWrite = latestWrite.then(write);
    }
    return latestWrite;
  }

  function change(key: string): void {
    changed.add(key);
    void written();
  }

  return {
    // One context at a time owns the storage, so any other writer is gone.
    ...createMemoryStorage(writer, items),
    async load() {
      const lists = await Promise.all(places.map(([area]) => readItems(area, prefix)));
      for (const [key, text] of lists.flat()) {
        stored.add(key.slice(prefix.length));
        items.set(key.slice(prefix.length), typeof text === "string" ? text : "");
      }
      hasStoredClient = stored.has(CLIENT_KEY);
    },
    set(key, text) {
      items.set(key, text);
      change(key);
    },
    remove: (key) => void (items.delete(key) && change(key)),
    written,
  };
}

/**
 * Has the run wait for `loading`, and then use `storage`. Until then, and for good if that fails, `platform.storage`
 * is memory. Gives what sets this up in the run.
 */
export function useOnceLoaded(
  platform: Platform,
  storage: AsyncStorage,
  loading: Promise<unknown>,
  onClose: () => void,
): (host: DurableHost) => Hooks {
  const loaded = loading.then(
    // The same object, because the run and its plugins hold it already.
    () => Object.assign(platform.storage, storage),
    (error) =>
      report("storage_failed", "storage", `Data is kept in memory only, as storage cannot be read: ${error}`),
  );
  platform.ready = Promise.all([platform.ready, loaded]);
  return (host) => {
    host.onClose(onClose);
    // Were the application stopped in between, the same data would go out again under another document id.
    return { beforeUpload: () => host.withStorage(() => platform.storage.written?.()) ?? undefined };
  };
}
