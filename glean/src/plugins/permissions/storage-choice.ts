// Keeping a run's data in the host's storage or in memory, as the answer on persistent storage says.
import { CLIENT_KEY, createClientId, readClient } from "../../core/client.js";
import type { Run } from "../../core/run.js";
import { attempt, exists, keep, listKeys, read } from "../../core/storage/access.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { adoptOrphans } from "../../core/storage/writers.js";
import { CONSENT_KEY } from "./consent.js";

/** These say who is alive, which means nothing in another storage. */
const PRESENCE_KEY = /^(writer|draft)\./;
const IDENTITY_KEY = /^(client$|id-)/;
/** The body of a ping that outlives an opt-out, such as the deletion request. */
const KEPT_BODY_KEY = /^body-kept\./;

const isPersistent = (run: Run): boolean => run.storage === run.platform.storage;

function persistentKeys(run: Run): string[] {
  return (attempt(run, () => run.platform.storage.keys()) ?? []).filter((key) => key !== CONSENT_KEY);
}

export const hasPersistentData = (run: Run): boolean => persistentKeys(run).length > 0;

export function useMemory(run: Run, items?: Map<string, string>): void {
  run.storage = createMemoryStorage(run.platform.storage.writer, items);
}

function readAll(run: Run): Map<string, string> {
  const items = new Map<string, string>();
  for (const key of [...listKeys(run), ...run.unstored.keys()]) {
    const text = key === CONSENT_KEY || PRESENCE_KEY.test(key) ? undefined : read(run, key);
    if (text != null) items.set(key, text);
  }
  run.unstored.clear();
  return items;
}

/** Takes other writers' data too. One that is alive sees its journals gone, and lets go of what they held. */
function moveToMemory(run: Run): void {
  const { storage } = run.platform;
  useMemory(run, readAll(run));
  attempt(run, () => storage.close?.());
  for (const key of persistentKeys(run)) attempt(run, () => storage.remove(key));
  adoptOrphans(run);
}

function moveToHost(run: Run): void {
  const items = readAll(run);
  run.storage = run.platform.storage;
  attempt(run, () => run.storage.open?.());
  const joinsAnother = exists(run, CLIENT_KEY);
  items.forEach((text, key) => (joinsAnother && IDENTITY_KEY.test(key)) || keep(run, key, text));
  if (!joinsAnother) return;

  // Another writer got there first, so its client and its count of opt-outs now hold.
  const hadId = !!run.clientId;
  run.epoch = 0;
  run.clientId = undefined;
  readClient(run);
  if (hadId && !run.clientId) createClientId(run);
  for (const journal of Object.values(run.journals)) journal.outdated = true;
}

/** A deletion request must outlast the page, so the move to memory waits until it is delivered. */
export function followStorageAnswer(run: Run, granted: boolean | undefined): void {
  if (!!granted === isPersistent(run)) return;
  if (granted) moveToHost(run);
  else if (run.clientId || !listKeys(run).some((key) => KEPT_BODY_KEY.test(key))) moveToMemory(run);
}
