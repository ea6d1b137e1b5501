import type { Storage } from "./storage.js";

/** Storage for one writer at a time: whoever else wrote to `items` is gone. */
export function createMemoryStorage(writer: string, items = new Map<string, string>()): Storage {
  return {
    writer,
    keys: () => Array.from(items.keys()),
    has: (key) => items.has(key),
    get: (key) => items.get(key),
    set: (key, text) => void items.set(key, text),
    remove: (key) => void items.delete(key),
    claim: (_writer, adopt) => adopt(),
  };
}
