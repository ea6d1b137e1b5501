// localStorage, because it alone can be written while a page is closing.
import { FORMAT_VERSION, type Storage } from "../../core/storage/storage.js";
import { createPresence, type Presence } from "./presence.js";

/** Keys and values of all tabs together: a fifth of what browsers give the whole origin. */
export const MAX_STORED_CHARS = 1_048_576;

export interface WebStorage extends Storage {
  open(): void;
  leave: Presence["leave"];
  /** Takes in a `storage` event. Returns the key that another tab changed, if it is one of these. */
  notice(event: StorageEvent): string | undefined;
}

const sizeOf = (name: string, text: string | null): number => (text === null ? 0 : name.length + text.length);

export function createWebStorage(applicationId: string, writer: string): WebStorage {
  const prefix = `glean.${FORMAT_VERSION}.${applicationId}.`;
  const presence = createPresence(prefix, writer);
  let storedChars = 0;

  const names = (): string[] => Object.keys(localStorage).filter((name) => name.startsWith(prefix));
  const storedSize = (name: string): number => sizeOf(name, localStorage.getItem(name));
  const recount = (): number => (storedChars = names().reduce((sum, name) => sum + storedSize(name), 0));

  return {
    writer,
    open() {
      presence.enter();
      recount();
    },
    keys: () => names().map((name) => name.slice(prefix.length)),
    has: (key) => localStorage.getItem(prefix + key) !== null,
    get: (key) => localStorage.getItem(prefix + key) ?? undefined,
    set(key, text) {
      const name = prefix + key;
      const growth = sizeOf(name, text) - storedSize(name);
      const room = MAX_STORED_CHARS - growth;
      // The running count misses what the page itself deletes, so it is checked before a refusal.
      if (growth > 0 && storedChars > room && recount() > room) throw new Error("Glean's share is full.");
      localStorage.setItem(name, text);
      storedChars += growth;
    },
    remove(key) {
      storedChars -= storedSize(prefix + key);
      localStorage.removeItem(prefix + key);
    },
    claim: presence.claim,
    leave: presence.leave,
    close: presence.leave,
    notice({ key, oldValue, newValue }) {
      if (!key?.startsWith(prefix)) return undefined;
      storedChars += sizeOf(key, newValue) - sizeOf(key, oldValue);
      return key.slice(prefix.length);
    },
  };
}
