// localStorage, because it alone can be written while a page is closing.
import { CLIENT_KEY } from "../../core/authority/client.js";
import type { Storage } from "../../core/storage/storage.js";
import { keyPrefix } from "../../page/keys.js";
import { unlessFailing } from "../unless-failing.js";
import { MAX_STORED_CHARS } from "./page.js";
import { createPresence } from "./presence.js";

export interface WebStorage extends Storage {
  open(): void;
  /** With `mayStay`, a navigation has begun that may yet be cancelled. */
  leave(mayStay?: boolean): void;
  /** Takes in a `storage` event. Returns whether another tab changed the client's record. */
  notice(event: StorageEvent): boolean;
}

const sizeOf = (name: string, text?: string | null): number => (text == null ? 0 : name.length + text.length);

export function createWebStorage(applicationId: string, writer: string): WebStorage {
  const prefix = keyPrefix(applicationId);
  const clientName = prefix + CLIENT_KEY;
  const presence = createPresence(prefix, writer);
  /** By name: what was there when last seen. It follows other tabs, and misses what the page itself deletes. */
  let known: Map<string, string> | undefined;
  /** What the page has cleared, until the calls that it made before that are done. */
  let cleared: Map<string, string> | undefined;
  let storedChars = 0;
  /** For what each batch asks: reading `localStorage` from the window costs more than its `getItem`. */
  let area: typeof localStorage | undefined;
  /** Open only in a tab that needs it, because a message may take a page out of the back/forward cache. */
  let channel: BroadcastChannel | void;

  const openChannel = (): BroadcastChannel => (channel ||= new BroadcastChannel(clientName));
  const closeChannel = (): void => (channel = channel?.close());
  const names = (): string[] => Object.keys(localStorage).filter((name) => name.startsWith(prefix));
  const get = (key: string): string | undefined =>
    localStorage.getItem(prefix + key) ?? cleared?.get(prefix + key);

  function note(name: string, text?: string | null): void {
    storedChars += sizeOf(name, text) - sizeOf(name, known?.get(name));
    if (text == null) known?.delete(name);
    else known?.set(name, text);
  }

  function recount(): number {
    known = new Map();
    storedChars = 0;
    for (const name of names()) note(name, localStorage.getItem(name));
    return storedChars;
  }

  function remove(key: string): void {
    // First. A tab that found the id gone and its session left would remove that, and might hit the next one.
    if (key.startsWith("id-")) remove("session");
    cleared?.delete(prefix + key);
    localStorage.removeItem(prefix + key);
    note(prefix + key);
    if (key.startsWith("id-")) sessionStorage.removeItem(prefix);
  }

  function leave(mayStay?: boolean): void {
    // In the back/forward cache, a page hears nothing of other tabs.
    if (!mayStay) known?.delete(clientName);
    presence.leave(mayStay);
    // It tells this tab's next page whose data that may take at once. After a refusal nothing may name the tab.
    if (names().some((name) => name.startsWith(prefix + "id-"))) sessionStorage.setItem(prefix, writer);
    else sessionStorage.removeItem(prefix);
  }

  return {
    writer,
    open() {
      presence.enter();
      recount();
    },
    keys: () =>
      [...new Set([...names(), ...(cleared?.keys() ?? [])])].map((name) => name.slice(prefix.length)),
    has: (key) => get(key) !== undefined,
    get,
    set(key, text) {
      const name = prefix + key;
      const growth = sizeOf(name, text) - sizeOf(name, localStorage.getItem(name));
      const room = MAX_STORED_CHARS - growth;
      if (growth > 0 && storedChars > room && recount() > room) throw new Error("storage is full");
      localStorage.setItem(name, text);
      note(name, text);
    },
    remove,
    claim: presence.claim,
    leave,
    close() {
      closeChannel();
      leave();
    },
    tellOptOut() {
      // The browser may have no channels, or block them together with storage.
      unlessFailing(() => openChannel().postMessage(0));
      closeChannel();
    },
    onOptOut(listener) {
      if (!listener) return closeChannel();
      openChannel().onmessage = listener;
      // Under jsdom the channel is Node's, which would keep the process running.
      (channel as { unref?(): void }).unref?.();
    },
    noticeClear() {
      if (!known) recount();
      if (cleared || !known!.has(clientName) || (area ??= localStorage).getItem(clientName) !== null)
        return false;
      cleared = known;
      recount();
      return true;
    },
    endClear() {
      cleared = undefined;
      // The earlier calls have stored it again, and it would link the next client to the last.
      remove("session");
    },
    notice({ key, newValue }) {
      // Another tab has cleared it, maybe right after an opt-out: nothing of that may be read again.
      if (key === null) known = undefined;
      if (key?.startsWith(prefix)) note(key, newValue);
      return key === clientName;
    },
  };
}
