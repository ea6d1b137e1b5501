// Turning collection, or one ping, on and off.
import { DELETION_REQUEST_PING, setSwitch } from "../context/pings.js";
import { report } from "../context/problems.js";
import { cut } from "../metrics/batching.js";
import { saveNow } from "../metrics/saving.js";
import { ANNOTATIONS, survivesOptOut } from "../storage/store.js";
import type { Parts } from "./parts.js";

export interface Collection {
  /** Whether the application wants collection, as of its latest call, which tasks may not have reached yet. */
  isWanted(): boolean;
  /** Whether an opt-out has been asked for that tasks have not reached yet. */
  isRefusing(): boolean;
  /**
   * The application's call. Where it is unclear what was meant, nothing is collected, sent or deleted until
   * the next one.
   */
  request(enabled: boolean | "unclear"): void;
  /** Runs `change`, and tells the plugins if that turned collection on or off. */
  announce(change: () => void): void;
  /** `reason` is that of the deletion requests. Without one, none is sent. */
  optOut(reason?: string): void;
  /** Asks for the deletion of the ids that an opt-out has missed, and deletes them. */
  forgetFormerIds(reason?: string): void;
  /** Anything but `true` turns the ping off, which deletes its data and its pending uploads. */
  switchPing(name: string, flag: unknown): void;
  /** Catches up with what other writers did: an opt-out, a new client id, or taking this one's journal. */
  refresh(): void;
}

const ON_REQUEST = "set_upload_enabled";

export function createCollection(parts: Parts): Collection {
  const { tasks, hooks, access, stores, client, outbox, uploads, submitter } = parts;
  let choice: boolean | "unclear" = client.isWanted();
  let queuedRefusals = 0;

  hooks.add({ holdsUploads: () => queuedRefusals > 0 || choice === "unclear" });

  function announce(change: () => void): void {
    const before = client.isCollecting();
    change();
    if (tasks.isReady() && client.isCollecting() !== before) {
      hooks.tell((one) => one.collectionChanged?.(!before));
    }
  }

  const requestDeletion = (reason?: string): unknown =>
    reason && submitter.collect(DELETION_REQUEST_PING, reason);

  const forgetFormerIds = (reason?: string): void => client.forgetFormerIds(() => requestDeletion(reason));

  function optOut(reason?: string): void {
    // First, so that a crash from here on can repeat a request but not lose it.
    if (client.id()) requestDeletion(reason);
    forgetFormerIds(reason);
    if (!client.hasOptedOut()) {
      client.forgetId();
      // Other writers' pending pings go at once. The rest of their data goes when they see the new epoch.
      outbox.removeOptedOut();
      stores.purge(survivesOptOut);
      // Storage that was full has room now.
      client.read();
      if (access.hasFailed()) stores.persist(true);
      if (!client.isStored()) stores.removeOthers();
    }
    uploads.start();
  }

  /** What waits from before another writer ended an opt-out was recorded during it, or before it. */
  function skipCallsFromOptOut(): void {
    if (!(client.optedInAtMs()! >= tasks.waitingSinceMs()!)) return;
    client.setBehind(true);
    cut();
    tasks.queue(() => announce(() => client.setBehind(false)));
  }

  return {
    isWanted: () => choice === true,
    isRefusing: () => queuedRefusals > 0,
    request(enabled) {
      const wasUnclear = choice === "unclear";
      choice = enabled;
      if (!enabled) queuedRefusals++;
      // Not `inOrder`, which drops calls during a shutdown: the user's choice must still get through.
      cut();
      tasks.queue(() =>
        announce(() => {
          if (!enabled) {
            optOut(ON_REQUEST);
            queuedRefusals--;
          } else if (enabled === true && !client.id()) client.createId();
          client.setWanted(enabled === true);
          if (!enabled || wasUnclear) uploads.start();
        }),
      );
      if (enabled) return;
      hooks.tell((one) => one.refusing?.());
      // The page or process may be gone before the next microtask.
      saveNow();
      // Should the site empty its storage next, this task's turn puts back what other tabs must see.
      void Promise.resolve().then(() => tasks.queue(() => {}));
    },
    announce,
    optOut,
    forgetFormerIds,
    switchPing(name, flag) {
      const enabled = flag === true;
      if (flag !== enabled) report("invalid_call", name, "setEnabled needs a boolean.");
      setSwitch(name, enabled);
      if (!enabled)
        stores.purge((record) => record[1] !== name || (record[0] === "v" && record[2][0] === ANNOTATIONS));
    },
    refresh() {
      // Start-up reads the identity itself, once platforms have had their turn to take one over.
      if (!client.firstRunDate()) return;
      stores.noticeAdoption();
      announce(() => {
        const hadId = client.id();
        const optedOut = client.read(queuedRefusals > 0);
        if (optedOut) {
          stores.purge(survivesOptOut);
          forgetFormerIds(ON_REQUEST);
          tasks.queue(uploads.start);
        }
        if ((optedOut || !hadId) && client.id()) skipCallsFromOptOut();
      });
      hooks.tell((one) => one.refresh?.());
    },
  };
}
