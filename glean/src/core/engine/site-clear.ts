// A site may empty its storage while calls wait in the queue. That takes effect in its turn among them.
import { EVENTS_PING, isDeletionRequest, knownPings } from "../context/pings.js";
import { enqueueBeforeLast, waitingEntries } from "../context/waiting.js";
import { cut } from "../metrics/batching.js";
import type { Collection } from "./collection.js";
import type { Parts } from "./parts.js";

/** Each method looks whether the storage has been emptied, and if so knows which calls came before that. */
export interface ClearWatch {
  afterAllCalls(): void;
  /** The queue has just got an entry. */
  beforeEntry(): void;
}

export function watchForClear(parts: Parts, collection: Collection): ClearWatch {
  const { platform, tasks, hooks, access, stores, client, outbox, switches, submitter } = parts;
  const { storage } = platform;

  const isCleared = (): unknown => storage.noticeClear && access.attempt(storage.noticeClear);

  /** Makes pings of what has been recorded, while the id is known. When they go is up to the application. */
  function assembleAhead(): void {
    const submitted = new Set(outbox.pings());
    knownPings().forEach((ping, name) => {
      const hasData = stores.held("ping").has(name) && switches.isPingEnabled(name);
      if (hasData && !isDeletionRequest(ping)) submitter.collect(ping);
    });
    for (const ping of outbox.pings()) if (!submitted.has(ping)) ping.awaitsSubmit = true;
  }

  /** What was recorded for a ping stays, under its id. All else goes, and the client is a new one. */
  function startOver(): void {
    submitter.submit(EVENTS_PING, "inactive");
    if (access.storage() === storage) assembleAhead();
    const bodies = outbox.pings().map(({ key }) => [key, access.read(key)] as const);
    access.attempt(storage.finishClear!);
    hooks.tell((one) => one.cleared?.());
    if (access.storage() !== storage) return;
    for (const [key, body] of bodies) if (body) access.keep(key, body);
    stores.purge(() => false, "user");
    stores.purge((record) => record[0] === "p", "ping");
    stores.persist();
    client.read(collection.isRefusing());
  }

  return {
    afterAllCalls() {
      if (!isCleared()) return;
      cut();
      tasks.queue(startOver);
    },
    beforeEntry() {
      const entries = waitingEntries();
      // Storage was still whole as each cell and event joined a batch.
      if (typeof entries[entries.length - 1] === "function" && isCleared()) enqueueBeforeLast(startOver);
    },
  };
}
