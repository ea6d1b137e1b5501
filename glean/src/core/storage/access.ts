// The run's storage, without its exceptions.
import { report } from "../context/problems.js";
import { decodeLines, encodeLine } from "./lines.js";
import type { Storage } from "./storage.js";

export interface Access {
  readonly writer: string;
  /** The storage in use. Call it through `attempt`. */
  storage(): Storage;
  use(storage: Storage): void;
  /** The result of `work`, or `null` if it threw. Only the first failure of a run is reported. */
  attempt<Result>(work: (storage: Storage) => Result): Result | null;
  hasFailed(): boolean;
  keys(): string[];
  /** The keys whose latest texts storage has refused. Deleting one lets go of its text. */
  readonly unstored: Pick<Map<string, string>, "has" | "delete" | "keys">;
  /** In doubt, a key exists: taking it for gone would throw data away. */
  exists(key: string): boolean;
  /** `undefined` if there is no such key, and `null` if storage failed to say. */
  read(key: string): string | undefined | null;
  /** Stores `text`, or else holds it in memory for `read`. Returns whether it was stored. */
  keep(key: string, text: string, onlyIfAbsent?: boolean): boolean;
  remove(key: string): void;
  /** Offers storage those of the refused texts whose keys match. */
  retry(only: RegExp): void;
}

export function createAccess(storage: Storage): Access {
  const unstored = new Map<string, string>();
  let failed = false;

  function attempt<Result>(work: (storage: Storage) => Result): Result | null {
    try {
      return work(storage);
    } catch (error) {
      if (!failed) report("storage_failed", "storage", `Data is in memory: ${error}`);
      failed = true;
      return null;
    }
  }

  function keep(key: string, text: string, onlyIfAbsent?: boolean): boolean {
    const stored =
      attempt(() => (onlyIfAbsent && storage.create ? storage.create(key, text) : storage.set(key, text))) !==
      null;
    if (stored) unstored.delete(key);
    else unstored.set(key, text);
    return stored;
  }

  return {
    writer: storage.writer,
    storage: () => storage,
    use: (other) => void (storage = other),
    attempt,
    hasFailed: () => failed,
    keys: () => attempt(() => storage.keys()) ?? [],
    unstored,
    exists: (key) => unstored.has(key) || attempt(() => storage.has(key)) !== false,
    read: (key) => unstored.get(key) ?? attempt(() => storage.get(key)),
    keep,
    remove(key) {
      unstored.delete(key);
      attempt(() => storage.remove(key));
    },
    retry: (only) => unstored.forEach((text, key) => only.test(key) && keep(key, text)),
  };
}

/** One value under a key of its own, which all writers share. */
export interface SharedValue<Value> {
  /** `undefined` if there is none or it is damaged, and `null` if storage failed to say. */
  get(): Value | undefined | null;
  /** Returns whether storage took it. Otherwise it is kept in memory. */
  set(value: Value, onlyIfAbsent?: boolean): boolean;
  remove(): void;
}

export function sharedValue<Value>(access: Access, key: string): SharedValue<Value> {
  return {
    get() {
      const text = access.read(key);
      if (text == null) return text;
      const [value] = decodeLines<Value>(text);
      // Or it would be in the way of `onlyIfAbsent`.
      if (!value) access.remove(key);
      return value;
    },
    set: (value, onlyIfAbsent) => access.keep(key, encodeLine(value), onlyIfAbsent),
    remove: () => access.remove(key),
  };
}
