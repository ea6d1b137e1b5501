// The client's identity, which all writers share, and whether collection is on.
import { randomUuid } from "../base/ids.js";
import { formatDatetime } from "../base/time-unit.js";
import { type Access, sharedValue } from "../storage/access.js";

export const CLIENT_KEY = "client";

/** How many ids that storage has lost a run remembers, to have them deleted at an opt-out. */
const MAX_FORMER_IDS = 100;

/** Keys whose names tell an epoch, which damage to their text cannot undo. */
const EPOCH_OF_IDENTITY = /^(?:id|off)-(\d+)$/;
const EPOCH_OF_SEGMENT = /^(?:user|application|ping)\.[^.]+\.\d+\.(\d+)/;

export interface Client {
  /** Absent while the client has opted out. */
  id(): string | undefined;
  /** The number of opt-outs so far. */
  epoch(): number;
  /** Absent until storage has been read. */
  firstRunDate(): string | undefined;
  /** When a writer last ended an opt-out, by the wall clock. */
  optedInAtMs(): number | undefined;
  /** Whether the application wants collection, as of the task now running. */
  isWanted(): boolean;
  setWanted(wanted: boolean): void;
  /** Without the user's consent no id is made, whatever the application wants. */
  setAllowed(allowed: boolean): void;
  /** While set, the calls that are run date from an opt-out that another writer has ended since. */
  setBehind(behind: boolean): void;
  isCollecting(): boolean;
  /** Not so if the id is merely lost: its data may still be there. */
  hasOptedOut(): boolean;
  /** Whether other writers can learn of the opt-out. Not so while storage takes no writes at all. */
  isStored(): boolean;
  /** Stores `id`, or a new one, unless another writer has just done so. */
  createId(id?: string): void;
  /** Deletes the id, and raises the epoch. */
  forgetId(): void;
  /** Deletes the ids that were replaced without a deletion request. During `beforeEach`, each is the id. */
  forgetFormerIds(beforeEach: () => void): void;
  /**
   * Takes in what storage says now, and repairs it. Returns whether a writer has opted out since it was last
   * read. An id that storage has lost is replaced, unless `keepsLostId`.
   */
  read(keepsLostId?: boolean): boolean;
  /** Drops what this writer believes and reads it anew: of another storage, or of another SDK's client. */
  reload(firstRunDate?: string): void;
}

interface ClientRecord {
  firstRunDate: string;
  epoch: number;
  optedInAtMs?: number;
}

export function createClient(access: Access, wanted: boolean): Client {
  const record = sharedValue<ClientRecord>(access, CLIENT_KEY);
  let id: string | undefined;
  let formerIds: string[] = [];
  let firstRunDate: string | undefined;
  let optedInAtMs: number | undefined;
  let epoch = 0;
  let allowed = true;
  let behind = false;

  /** Each epoch has a key of its own, so that writers who start at once can agree on who created the id. */
  const idKey = (): string => `id-${epoch}`;
  /** Stands in for the id during an opt-out. It is empty, so even a full disk takes it. */
  const offKey = (): string => `off-${epoch}`;
  const idAt = (key: string): string | undefined | null => sharedValue<string>(access, key).get();
  const hasOptedOut = (): boolean => !id && access.exists(offKey());

  function write(onlyIfAbsent?: boolean): void {
    firstRunDate ??= formatDatetime(new Date(), "day");
    record.set({ firstRunDate, epoch, optedInAtMs }, onlyIfAbsent);
  }

  function replaceId(next?: string): void {
    if (id && id !== next) formerIds = [...formerIds, id].slice(-MAX_FORMER_IDS);
    id = next;
  }

  function createId(given = randomUuid()): void {
    if (!allowed) return;
    if (epoch && hasOptedOut()) {
      optedInAtMs = Date.now();
      write();
    }
    // First, so that no crash leaves data under an epoch that looks empty.
    if (epoch) access.remove(offKey());
    sharedValue(access, idKey()).set(given, true);
    replaceId(idAt(idKey()) ?? given);
  }

  function read(keepsLostId?: boolean): boolean {
    const before = epoch;
    // What storage refused is tried again, and must not hide what another writer has stored since.
    access.release(CLIENT_KEY);
    const isUnstored = access.release(idKey());
    if (access.release(offKey())) access.keep(offKey(), "");

    // The id before the epoch, as an opt-out changes them the other way round.
    const foundId = idAt(idKey());
    const found = record.get();
    if (!found || !foundId || !firstRunDate) {
      for (const key of access.keys()) {
        const match = EPOCH_OF_IDENTITY.exec(key) ?? (found ? null : EPOCH_OF_SEGMENT.exec(key));
        epoch = Math.max(epoch, Number(match?.[1] ?? 0));
      }
    }
    if (found) {
      ({ firstRunDate, optedInAtMs } = found);
      epoch = Math.max(epoch, found.epoch);
    }
    if (found ? found.epoch < epoch : found === undefined || !firstRunDate) write(!found);

    if (epoch > before) {
      // The writer that opted out has asked for this id's deletion, if it could know the id.
      if (!isUnstored) id = undefined;
      replaceId(idAt(idKey()) ?? undefined);
    } else if (foundId) replaceId(foundId);
    else if (isUnstored) createId(id);
    else if (foundId === undefined && id && wanted && !keepsLostId) {
      // Gone without an opt-out: the user cleared the storage, so the old id must not come back.
      createId();
      if (access.release(idKey())) {
        // Unless storage takes no writes. Then deleting the id is all that an opt-out could do.
        formerIds.pop();
        id = undefined;
        return true;
      }
    }
    return epoch > before;
  }

  return {
    id: () => id,
    epoch: () => epoch,
    firstRunDate: () => firstRunDate,
    optedInAtMs: () => optedInAtMs,
    isWanted: () => wanted,
    setWanted: (flag) => void (wanted = flag),
    setAllowed: (flag) => void (allowed = flag),
    setBehind: (flag) => void (behind = flag),
    isCollecting: () => wanted && !behind && !!id,
    hasOptedOut,
    isStored: () => access.keys().includes(offKey()),
    createId,
    forgetId() {
      const oldKey = idKey();
      epoch++;
      access.keep(offKey(), "");
      access.remove(oldKey);
      write();
      id = undefined;
    },
    forgetFormerIds(beforeEach) {
      const present = id;
      const keys = access.keys().filter((key) => Number(EPOCH_OF_IDENTITY.exec(key)?.[1]) < epoch);
      try {
        for (const former of new Set([...formerIds, ...keys.map(idAt)])) {
          id = former ?? undefined;
          if (id && id !== present) beforeEach();
        }
      } finally {
        id = present;
      }
      formerIds = [];
      keys.forEach(access.remove);
    },
    read,
    reload(date) {
      epoch = 0;
      // It may be one that full storage has refused, which `read` knows only as this writer's own.
      replaceId(idAt(idKey()) ?? undefined);
      firstRunDate = date;
      read();
      formerIds = formerIds.filter((former) => former !== id);
    },
  };
}
