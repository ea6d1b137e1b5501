import type { Extension } from "../../core/run/host.js";
import type { Platform } from "../../core/run/platform.js";
import { keyPrefix } from "../../page/keys.js";
import { createAsyncStorage, type StorageArea, useOnceLoaded } from "../async-storage.js";
import type { KeyValueStorage } from "./configuration.js";

/** A run that follows a shutdown must not read before the last one has written. */
let lastRunWritten: Promise<unknown> | undefined;

/** One write after the other, in the order of the changes, so that a kill leaves what a synchronous storage would. */
function toArea(given: KeyValueStorage): StorageArea {
  return {
    getKeys: async () => Array.from(await given.getAllKeys()),
    async get(keys) {
      const items = await Promise.all(keys!.map(async (key) => [key, await given.getItem(key)] as const));
      return Object.fromEntries(items.filter(([, text]) => text != null));
    },
    async set(items) {
      for (const [key, text] of Object.entries(items)) await given.setItem(key, text);
    },
    async remove(keys) {
      for (const key of keys) await given.removeItem(key);
    },
  };
}

export function useGivenStorage(
  platform: Platform,
  given: KeyValueStorage,
  applicationId: string,
): Extension {
  const { writer } = platform.storage;
  const storage = createAsyncStorage([[toArea(given), () => true]], keyPrefix(applicationId), writer);
  const loading = Promise.resolve(lastRunWritten).then(storage.load);
  return {
    setUp: useOnceLoaded(platform, storage, loading, () => (lastRunWritten = storage.written())),
  };
}
