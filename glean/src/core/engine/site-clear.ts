// A site may empty its storage while calls wait in the queue. That takes effect in its turn among them.
import { EVENTS_PING } from "../context/pings.js";
import { enqueueBeforeLast, waitingEntries } from "../context/waiting.js";
import { cut } from "../metrics/batching.js";
import type { Collection } from "./collection.js";
import type { Parts } from "./parts.js";

/** Each method looks whether the storage has been emptied, and if so knows which calls came before that. */
export interface ClearWatch {
  afterAllCalls(): void;
  /** The batch being filled has just got its first recording. */
  beforeBatch(): void;
  /** The queue has just got an entry. */
  beforeEntry(): void;
}

export function watchForClear(parts: Parts, collection: Collection): ClearWatch {
  const { platform, tasks, hooks, access, stores, client, outbox, submitter } = parts;
  const { storage } = platform;

  const isCleared = (): unknown => storage.noticeClear && access.attempt(storage.noticeClear);

  /** What was submitted stays, under the id that it has. All else goes, and the client is a new one. */
  function startOver(): void {
    submitter.submit(EVENTS_PING, "inactive");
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
    beforeBatch: () => void (isCleared() && tasks.queue(startOver)),
    beforeEntry() {
      if (!isCleared()) return;
      const [last] = waitingEntries().slice(-1);
      // Storage was still whole when each event was recorded.
      if (typeof last === "object" && last.events.length) tasks.queue(startOver);
      else enqueueBeforeLast(startOver);
    },
  };
}
