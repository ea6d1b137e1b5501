// Turning collection, or one ping, on and off.
import { DELETION_REQUEST_PING, setSwitch } from "../context/pings.js";
import { cut } from "../metrics/batching.js";
import { ANNOTATIONS, survivesOptOut } from "../storage/store.js";
import type { Parts } from "./parts.js";

export interface Collection {
  /** Whether the application wants collection, as of its latest call, which tasks may not have reached yet. */
  isWanted(): boolean;
  /** The application's call. */
  request(enabled: boolean): void;
  /** Runs `change`, and tells the plugins if that turned collection on or off. */
  announce(change: () => void): void;
  /** `reason` is that of the deletion request. Without one, none is sent. */
  optOut(reason?: string): void;
  /** Turning a ping off deletes its data and its pending uploads. */
  switchPing(name: string, enabled: boolean): void;
  /** Catches up with what other writers did: an opt-out, a new client id, or taking this one's journal. */
  refresh(): void;
}

export function createCollection(parts: Parts): Collection {
  const { tasks, hooks, stores, client, outbox, uploads, submitter } = parts;
  let wanted = client.isWanted();

  function announce(change: () => void): void {
    const before = client.isCollecting();
    change();
    if (tasks.isReady() && client.isCollecting() !== before) {
      hooks.tell((one) => one.collectionChanged?.(!before));
    }
  }

  function optOut(reason?: string): void {
    if (!client.id()) {
      // The id may have been lost while its pings were still waiting.
      for (const ping of outbox.pings()) if (!ping.survivesOptOut) outbox.remove(ping);
      return;
    }
    // First, so that a crash from here on can repeat the request but not lose it.
    if (reason) submitter.collect(DELETION_REQUEST_PING, reason);
    client.forgetId();
    // Other writers' pending pings go at once. The rest of their data goes when they see the new epoch.
    outbox.removeOptedOut();
    stores.purge(survivesOptOut);
    uploads.start();
  }

  return {
    isWanted: () => wanted,
    request(enabled) {
      wanted = enabled;
      // Not `inOrder`, which drops calls during a shutdown: the user's choice must still get through.
      cut();
      tasks.queue(() =>
        announce(() => {
          if (!enabled) optOut("set_upload_enabled");
          else if (!client.id()) client.createId();
          client.setWanted(enabled);
        }),
      );
    },
    announce,
    optOut,
    switchPing(name, enabled) {
      setSwitch(name, enabled);
      if (!enabled)
        stores.purge((record) => record[1] !== name || (record[0] === "v" && record[2][0] === ANNOTATIONS));
    },
    refresh() {
      // Start-up reads the identity itself, once platforms have had their turn to take one over.
      if (!client.firstRunDate()) return;
      stores.noticeAdoption();
      announce(() => {
        if (client.read()) stores.purge(survivesOptOut);
      });
      hooks.tell((one) => one.refresh?.());
    },
  };
}
