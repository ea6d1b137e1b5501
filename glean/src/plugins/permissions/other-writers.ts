import { CONSENT_KEY } from "../../core/api/consent.js";
import type { Host } from "../../core/api/plugin.js";
import { isOnPage } from "../../page/details.js";

/** By then the tab that was given the answer has stored the client id too, and this one makes no second. */
const SETTLE_MS = 300;
const POLL_MS = 1_000;

/**
 * Calls `check` when an answer may have been given elsewhere. A run also looks before each of its tasks, but
 * one that waits for consent has none. Returns what ends it.
 */
export function watchOtherWriters(host: Host, check: () => void): () => void {
  let cancelTimer: (() => void) | undefined;

  function checkAfter(delayMs: number): void {
    cancelTimer?.();
    cancelTimer = host.platform.setTimer(() => {
      check();
      if (!isOnPage(host) && !host.tasks.isOpen) checkAfter(POLL_MS);
    }, delayMs);
  }

  if (!isOnPage(host)) {
    checkAfter(POLL_MS);
    return () => cancelTimer?.();
  }
  // A page in the back/forward cache gets no `storage` events.
  const types = ["storage", "pageshow"];
  const listener = (event: Event): void => {
    if (event.type === "pageshow" || (event as StorageEvent).key?.endsWith(CONSENT_KEY))
      checkAfter(SETTLE_MS);
  };
  for (const type of types) addEventListener(type, listener);
  return () => {
    cancelTimer?.();
    for (const type of types) removeEventListener(type, listener);
  };
}
