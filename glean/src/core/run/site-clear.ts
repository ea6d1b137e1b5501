// A site may empty its storage while calls wait in the queue. That is no refusal, and takes its turn among the batches.
import { type Client, OWED_PREFIX } from "../authority/client.js";
import { EVENTS_PING, isDeletionRequest, knownPings } from "../context/pings.js";
import type { Submitter } from "../pings/submit.js";
import type { Access } from "../storage/access.js";
import type { Storage } from "../storage/storage.js";
import type { PendingPing } from "../storage/store.js";
import type { Host } from "./host.js";

/** Returns what looks whether that has happened. */
export function watchForClear(
  host: Host & { pings: Submitter },
  storage: Storage,
  access: Access,
  client: Client,
  rewriteJournals: () => void,
): () => void {
  const { stores, outbox } = host;

  /** Makes pings of what has been recorded, while the id is known. When they go is up to the application. */
  function assembleAhead(): void {
    const submitted = new Set<PendingPing>(outbox.pings);
    knownPings().forEach((ping, name) => {
      if (stores.held("ping").has(name) && host.gate.isPingEnabled(name) && !isDeletionRequest(ping))
        host.pings.collect(ping);
    });
    for (const ping of outbox.pings) if (!submitted.has(ping)) ping.awaitsSubmit = true;
  }

  /** What was recorded for a ping stays, under its id. All else goes, and the client is a new one. */
  function startOver(): void {
    const isInUse = access.storage() === storage;
    host.pings.submit(EVENTS_PING, "inactive");
    if (isInUse) assembleAhead();
    const keys = [
      ...access.keys().filter((key) => key.startsWith(OWED_PREFIX)),
      ...[...outbox.pings].map((ping) => ping.key),
    ];
    const kept = keys.map((key) => [key, access.read(key)] as const);
    access.attempt(storage.endClear!);
    host.hooks.tell("cleared");
    if (!isInUse) return;
    for (const [key, text] of kept) if (text != null) access.keep(key, text);
    stores.purge(() => false, "user");
    stores.purge(() => false, "ping");
    // Other tabs must still hear of an opt-out that the site has wiped.
    if (client.hasOptedOut() && !host.choices.isWanted()) client.giveUp();
    client.restart();
    client.settle(true);
    rewriteJournals();
  }

  if (!storage.noticeClear) return () => {};
  host.hooks.add({
    called(name) {
      for (const ping of outbox.pings) if (ping.name === name) ping.awaitsSubmit = undefined;
    },
  });
  return () => access.attempt(storage.noticeClear!) && host.queue(startOver);
}
