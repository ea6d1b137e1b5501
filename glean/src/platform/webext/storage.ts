// The browser's storage is asynchronous and core's is not, so all of it is mirrored in memory and written
// behind. The changes of one task go in one `set`, which the browser applies whole or not at all.
import { CLIENT_KEY } from "../../core/authority/client.js";
import { report } from "../../core/context/problems.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import type { Storage } from "../../core/storage/storage.js";
import { keyPrefix } from "../../page/keys.js";
import type { StorageArea, StorageAreas } from "./api.js";

/** Says when the application started, for as long as the browser remembers that it has. */
export const START_KEY = "start";

export interface ExtensionStorage extends Storage {
  /** Must have resolved before any other method is called. */
  load(): Promise<void>;
  /** Resolves to whether the browser now holds all that the mirror does. */
  written(): Promise<boolean>;
}

const lastsOneSession = (key: string): boolean => key === START_KEY || key.startsWith("application.");

async function readItems(area: StorageArea, prefix: string): Promise<[string, unknown][]> {
  const isOurs = (key: string): boolean => key.startsWith(prefix);
  // Where the browser cannot list keys, the extension's own data has to be read too.
  const items = await area.get((await area.getKeys?.())?.filter(isOurs) ?? null);
  return Object.entries(items).filter(([key]) => isOurs(key));
}

export function createExtensionStorage(
  areas: StorageAreas,
  applicationId: string,
  writer: string,
): ExtensionStorage {
  const prefix = keyPrefix(applicationId);
  const items = new Map<string, string>();
  /** Keys that the browser holds, and keys whose text there is not the mirror's. */
  const stored = new Set<string>();
  const changed = new Set<string>();
  let latestWrite = Promise.resolve(true);
  let isWriteQueued = false;
  let hasWarned = false;

  /** Returns whether the browser took it all. What it did not is tried again with the next write. */
  async function writeArea(area: StorageArea, changes: [key: string, text?: string][]): Promise<boolean> {
    const sets = changes.filter((change): change is [string, string] => change[1] !== undefined);
    const removals = changes.filter(([, text]) => text === undefined).map(([key]) => key);
    const set = async (): Promise<void> => {
      if (sets.length) await area.set(Object.fromEntries(sets.map(([key, text]) => [prefix + key, text])));
      for (const [key] of sets) stored.add(key);
    };
    const remove = async (keys: string[]): Promise<void> => {
      const present = keys.filter((key) => stored.has(key));
      if (present.length) await area.remove(present.map((key) => prefix + key));
      for (const key of present) stored.delete(key);
    };
    try {
      await set().catch(async () => {
        // Making room must not delete what the refused text was to replace, unless the user has opted out.
        const optedOut = stored.has(CLIENT_KEY) && sets.some(([key]) => key === CLIENT_KEY);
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
    const results = await Promise.all([
      writeArea(
        areas.local,
        changes.filter(([key]) => !lastsOneSession(key)),
      ),
      // Without the session area, each wake-up is a restart.
      !areas.session ||
        writeArea(
          areas.session,
          changes.filter(([key]) => lastsOneSession(key)),
        ),
    ]);
    return results.every(Boolean);
  }

  // No timer retries a failed write: each call to the browser would keep the worker awake for another 30 s.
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
      const lists = await Promise.all(
        [areas.local, areas.session].map((area) => (area ? readItems(area, prefix) : [])),
      );
      for (const [key, text] of lists.flat()) {
        stored.add(key.slice(prefix.length));
        items.set(key.slice(prefix.length), typeof text === "string" ? text : "");
      }
    },
    set(key, text) {
      items.set(key, text);
      change(key);
    },
    remove: (key) => void (items.delete(key) && change(key)),
    written,
  };
}
