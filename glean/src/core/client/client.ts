// The client's identity, which all writers share, and whether collection is on.
import { randomUuid } from "../base/ids.js";
import { formatDatetime } from "../base/time-unit.js";
import { type Access, sharedValue, type SharedValue } from "../storage/access.js";

export const CLIENT_KEY = "client";

export interface Client {
  /** Absent while the client has opted out. */
  id(): string | undefined;
  /** The number of opt-outs so far. */
  epoch(): number;
  /** Absent until storage has been read. */
  firstRunDate(): string | undefined;
  /** Whether the application wants collection, as of the task now running. */
  isWanted(): boolean;
  setWanted(wanted: boolean): void;
  /** Without the user's consent no id is made, whatever the application wants. */
  setAllowed(allowed: boolean): void;
  isCollecting(): boolean;
  /** Stores `id`, or a new one, unless another writer has just done so. */
  createId(id?: string): void;
  /** Deletes the id, and raises the epoch. */
  forgetId(): void;
  /** Takes in what storage says now. Returns whether a writer has opted out since it was last read. */
  read(): boolean;
  /** Drops what this writer believes and reads it anew: of another storage, or of another SDK's client. */
  reload(firstRunDate?: string): void;
}

interface ClientRecord {
  firstRunDate: string;
  epoch: number;
}

export function createClient(access: Access, wanted: boolean): Client {
  const record = sharedValue<ClientRecord>(access, CLIENT_KEY);
  let id: string | undefined;
  let firstRunDate: string | undefined;
  let epoch = 0;
  let allowed = true;

  /** Each epoch has a key of its own, so that writers who start at once can agree on who created the id. */
  const storedId = (): SharedValue<string> => sharedValue(access, `id-${epoch}`);

  function write(onlyIfAbsent?: boolean): void {
    firstRunDate ??= formatDatetime(new Date(), "day");
    record.set({ firstRunDate, epoch }, onlyIfAbsent);
  }

  function createId(given = randomUuid()): void {
    if (!allowed) return;
    storedId().set(given, true);
    id = storedId().get() ?? given;
  }

  function read(): boolean {
    // The id before the epoch, as an opt-out changes them the other way round.
    const foundId = storedId().get();
    const found = record.get();
    const optedOut = !!found && found.epoch > epoch;
    if (found) firstRunDate = found.firstRunDate;
    else if (found === undefined || !firstRunDate) write(true);

    if (optedOut) {
      epoch = found.epoch;
      id = storedId().get() ?? undefined;
    } else if (foundId) id = foundId;
    // Gone without an opt-out: the user cleared the storage, so the old id must not come back.
    else if (foundId === undefined && id && wanted) createId();
    return optedOut;
  }

  return {
    id: () => id,
    epoch: () => epoch,
    firstRunDate: () => firstRunDate,
    isWanted: () => wanted,
    setWanted: (flag) => void (wanted = flag),
    setAllowed: (flag) => void (allowed = flag),
    isCollecting: () => wanted && !!id,
    createId,
    forgetId() {
      const old = storedId();
      epoch++;
      write();
      old.remove();
      id = undefined;
    },
    read,
    reload(date) {
      epoch = 0;
      id = undefined;
      firstRunDate = date;
      read();
    },
  };
}
