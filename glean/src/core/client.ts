// The client's identity, which all writers share.
import { randomUuid } from "./ambient.js";
import { formatDatetime } from "./metrics/time-unit.js";
import type { Run } from "./run.js";
import { keep, read, remove } from "./storage/access.js";
import { decodeLines, encodeLine } from "./storage/lines.js";

export const CLIENT_KEY = "client";

/** Each epoch has a key of its own, so that writers who start at once can agree on who created the id. */
const idKey = (epoch: number): string => `id-${epoch}`;

interface ClientRecord {
  firstRunDate: string;
  epoch: number;
}

/** `null` if storage failed to say, which must not be taken for "there is none". */
function readShared<Value>(run: Run, key: string): Value | undefined | null {
  const text = read(run, key);
  if (text == null) return text;
  const [value] = decodeLines<Value>(text);
  if (!value) remove(run, key);
  return value;
}

function writeClient(run: Run, onlyIfAbsent?: boolean): void {
  run.firstRunDate ??= formatDatetime(new Date(), "day");
  keep(run, CLIENT_KEY, encodeLine({ firstRunDate: run.firstRunDate, epoch: run.epoch }), onlyIfAbsent);
}

/** Stores `id`, or a new one, unless another writer has just done so. */
export function createClientId(run: Run, id = randomUuid()): void {
  if (run.lacksConsent) return;
  keep(run, idKey(run.epoch), encodeLine(id), true);
  run.clientId = readShared<string>(run, idKey(run.epoch)) ?? id;
}

/** Takes in what storage says now. Returns whether a writer has opted out since it was last read. */
export function readClient(run: Run): boolean {
  // The id before the epoch, as an opt-out changes them the other way round.
  const id = readShared<string>(run, idKey(run.epoch));
  const client = readShared<ClientRecord>(run, CLIENT_KEY);
  const optedOut = !!client && client.epoch > run.epoch;
  if (client) run.firstRunDate = client.firstRunDate;
  else if (client === undefined || !run.firstRunDate) writeClient(run, true);

  if (optedOut) {
    run.epoch = client.epoch;
    run.clientId = readShared<string>(run, idKey(run.epoch)) ?? undefined;
  } else if (id) run.clientId = id;
  // Gone without an opt-out: the user cleared the storage, so the old id must not come back.
  else if (id === undefined && run.clientId && run.wanted) createClientId(run);
  return optedOut;
}

export function forgetClientId(run: Run): void {
  run.epoch++;
  writeClient(run);
  remove(run, idKey(run.epoch - 1));
  run.clientId = undefined;
}

export function isCollecting(run: Run): boolean {
  return run.wanted && !!run.clientId;
}
