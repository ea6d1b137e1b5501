// The client's id, which all writers share. While storage holds it, it is the token of collection.
import { randomUuid } from "../base/ids.js";
import { formatDatetime } from "../base/time-unit.js";
import { advice } from "../context/advice.js";
import { report, sentence } from "../context/problems.js";
import { type Access, sharedValue } from "../storage/access.js";
import { checksum } from "../storage/lines.js";
import { type Authority, COLLECTION } from "./authority.js";

export const CLIENT_KEY = "client";

/** With an id after it, an empty key says that the server has yet to answer that id's deletion request. */
export const OWED_PREFIX = "owed.";

/** How many ids that storage has lost a run remembers, to have them deleted at an opt-out. */
const MAX_FORMER_IDS = 100;

/** Keys whose names tell an epoch, which damage to their text cannot undo. */
const EPOCH_OF_IDENTITY = /^(?:id|off)-(\d+)$/;
const EPOCH_OF_SEGMENT = /^(?:user|application|ping)\.[^.]+\.\d+\.(\d+)/;

/** The `permissions` plugin's say. */
export interface ClientRules {
  /** Whether an id may be made now. */
  mayCreate(): boolean;
  creating(id: string): void;
  /** Whether an id that is given up needs no deletion request. */
  isExempt(id: string): boolean;
}

export interface Client {
  /** Absent while the client has opted out. */
  id(): string | undefined;
  /** Rises whenever an id ends. Stored data counts only under the epoch that it was written in. */
  epoch(): number;
  firstRunDate(): string | undefined;
  /** Whether storage failed to say if the id still stands. */
  isUnreadable(): boolean;
  hasOptedOut(): boolean;
  /** Takes in what other writers have done. It ends and grants tokens, and stores nothing new. */
  refresh(): void;
  /**
   * The token has been ended here. The next `settle` asks for the id's deletion, and tells other writers. They hear
   * of it even during an opt-out, since one of them may be about to end that.
   */
  giveUp(reason?: string): void;
  /** For an opt-out that must wait for start-up: other writers lose the id now, and its deletion is owed. */
  withdrawId(): void;
  isGivingUp(): boolean;
  /** Whether there is an id, or `settle` is to make one. */
  expectsId(): boolean;
  /** The next `settle` makes an id if there is none, unless another writer opts out first. */
  want(): void;
  /** Makes storage agree with the choices. Until the earlier runs' data `isLoaded`, an opt-out waits. */
  settle(isLoaded: boolean): void;
  /** Starts anew from what storage holds, without ending the token: no refusal has changed the id. */
  restart(former?: { id?: string; firstRunDate?: string }): void;
}

interface ClientRecord {
  firstRunDate: string;
  epoch: number;
  /** Only the release 70b0359 reads it, to drop what a tab of its own recorded before then. */
  optedInAtMs?: number;
}

const ON_REQUEST = "set_upload_enabled";

/**
 * `isWanted` is whether the application has collection on. Until `isAgreed`, tabs that start at once may still replace
 * each other's new id.
 */
export function createClient(
  access: Access,
  authority: Authority,
  isWanted: () => boolean,
  isAgreed: () => boolean,
  requestDeletion: (id: string, reason: string) => void,
  rules: () => ClientRules | undefined,
): Client {
  const record = sharedValue<ClientRecord>(access, CLIENT_KEY);
  const formerIds = new Set<string>();
  let id: string | undefined;
  /** Another id has taken its place. Whether that followed an opt-out or a loss, this writer cannot tell. */
  let displacedId: string | undefined;
  let firstRunDate: string | undefined;
  /** Negative until storage has been read. */
  let epoch = -1;
  let isOff = false;
  /** Storage shows no sign of a client, apart from its id. */
  let isBlank: boolean | undefined;
  let isUnreadable = false;
  let wantsId = false;
  /** An id that storage has not taken counts while the key of an opt-out holds its place, or storage has no client at all. */
  let needsPlaceholder: unknown;
  /** The record beside that key. If the key is lost, an opt-out may write the same one, but it also raises the record's epoch. */
  let recordThen: ClientRecord | null | undefined;
  /** The reason of this writer's opt-out, until `settle` has carried that out. */
  let ownOptOut: string | undefined;
  let hasOthersOptOut = false;

  /** Each epoch has a key of its own, so that writers who start at once can agree on who created the id. */
  const idKey = (): string => `id-${epoch}`;
  /** Stands in for the id during an opt-out. It is empty, so even a full disk takes it. */
  const offKey = (): string => `off-${epoch}`;
  const hasOffKey = (): unknown => access.attempt((storage) => storage.has(offKey()));
  const idAt = (key: string): string | undefined | null => sharedValue<string>(access, key).get();

  function writeRecord(optedInAtMs?: number): void {
    firstRunDate ??= formatDatetime(new Date(), "day");
    record.set({ firstRunDate, epoch, optedInAtMs });
  }

  function useId(next?: string): void {
    if (id && id !== next && formerIds.size < MAX_FORMER_IDS) formerIds.add(id);
    formerIds.delete((id = next)!);
    if (id && !ownOptOut && isWanted()) authority.grant(COLLECTION, checksum(id));
  }

  function followOptOut(): void {
    hasOthersOptOut = true;
    wantsId = false;
    authority.end(COLLECTION);
  }

  /** Another writer has opted out, and storage may be unable to show it. */
  function dropUnstoredId(): void {
    if (!access.unstored.delete(idKey())) return;
    epoch++;
    useId();
    followOptOut();
  }

  /** Returns whether storage took it. The id that counts is that of the first writer to get here. */
  function storeId(given: string): boolean {
    const isStored = sharedValue(access, idKey()).set(given, true);
    useId(idAt(idKey()) ?? given);
    // Until the id is stored, an opt-out that can write nothing needs something else to remove.
    if (isStored) access.remove(offKey());
    else access.keep(offKey(), "");
    access.attempt((storage) => storage.onOptOut?.(!isStored && dropUnstoredId));
    access.unstored.delete(offKey());
    recordThen = record.get();
    needsPlaceholder = hasOffKey() || recordThen;
    return isStored;
  }

  function createId(): void {
    // An id was lost. What is stored was collected under it, and a refusal may have been what removed it.
    if (!isOff && !isBlank && !idAt(idKey())) epoch++;
    const given = randomUuid();
    rules()?.creating(given);
    if (storeId(given) && (isOff || record.get()?.epoch !== epoch)) writeRecord(Date.now());
    isOff = false;
  }

  function readAll(): void {
    const before = epoch;
    // What storage refused is tried again, and must not hide what another writer has stored since.
    let isUnstored = access.unstored.delete(idKey());
    // An opt-out that storage takes only now also ends an id that has been stored in the meantime.
    if (access.unstored.delete(offKey()) && access.keep(offKey(), "")) ownOptOut = ON_REQUEST;
    const keys = access.keys();
    const found = access.unstored.delete(CLIENT_KEY) ? null : record.get();
    // Storage that was emptied and has a client again counts anew.
    const isAnew =
      !isUnstored && !access.unstored.has(offKey()) && keys.some((key) => EPOCH_OF_IDENTITY.test(key));
    epoch = Math.max(isAnew ? 0 : epoch, found?.epoch ?? 0);
    for (const key of keys) {
      const match = EPOCH_OF_IDENTITY.exec(key) || (!found && EPOCH_OF_SEGMENT.exec(key));
      if (match) epoch = Math.max(epoch, +match[1]!);
    }
    firstRunDate = found?.firstRunDate ?? firstRunDate;
    isBlank = !found && !keys.some((key) => EPOCH_OF_SEGMENT.test(key));
    isOff = keys.includes(offKey()) || access.unstored.has(offKey());
    if (isUnstored && epoch === before && needsPlaceholder) {
      // If it is gone and no id has taken its place, this writer's id is lost like one that was stored.
      const isOptOut = found && recordThen && found.epoch > recordThen.epoch;
      isUnstored = (isOff && !isOptOut) || !!idAt(idKey());
      isOff = false;
    }
    const stored = (!isOff && idAt(idKey())) || undefined;

    if (before >= 0 && epoch !== before) {
      // The writer that opted out has asked for this id's deletion, if it could know the id. A key that only holds
      // an id's place is ahead of the record.
      if (!isUnstored && !(isOff && found?.epoch === epoch)) displacedId = id;
      if (!isUnstored) id = undefined;
      followOptOut();
    } else if (id && isUnstored && !isOff) {
      if (storeId(stored ?? id) && found?.epoch !== epoch) writeRecord();
      return;
    } else if (id && stored !== id && (!stored || isAgreed())) {
      authority.end(COLLECTION);
      if (!stored && !isOff && !ownOptOut && isWanted() && !keys.includes(OWED_PREFIX + id)) {
        // Where storage takes no writes, removing the id is all that an opt-out can do. Only the user empties it whole.
        wantsId = isBlank && access.keep(idKey(), "");
        if (isBlank) access.remove(idKey());
        if (wantsId) authority.grant(COLLECTION);
        else
          report(
            "storage_failed",
            "storage",
            sentence(
              "The client id is gone",
              advice("nothing is collected until the next initialize or setCollectionEnabled(true)"),
            ),
          );
      }
    }
    useId(stored);
  }

  function refresh(): void {
    const stored = id && idAt(idKey());
    isUnreadable = stored === null;
    const isAsBefore = id ? stored === id && !access.unstored.has(idKey()) : isOff && hasOffKey();
    if (!isAsBefore && !isUnreadable) readAll();
  }

  /** Each id joins the list of deletions owed before storage loses it. */
  function deleteIds(reason: string, ...known: (string | undefined | null)[]): void {
    const keys = access.keys().filter((key) => Number(EPOCH_OF_IDENTITY.exec(key)?.[1]) < epoch);
    for (const one of new Set([...known, ...formerIds, ...keys.map(idAt)])) {
      if (!one || rules()?.isExempt(one)) continue;
      access.keep(OWED_PREFIX + one, "");
      requestDeletion(one, reason);
    }
    formerIds.clear();
    keys.forEach(access.remove);
  }

  function optOut(reason: string): void {
    access.attempt((storage) => storage.tellOptOut?.());
    deleteIds(reason, id ?? idAt(idKey()), displacedId);
    // Another start during an opt-out is no news. Under the first epoch, the key only holds an id's place.
    if (isOff && epoch && reason !== ON_REQUEST) return;
    const oldKeys = [idKey(), offKey()];
    epoch++;
    const isShown = access.keep(offKey(), "");
    oldKeys.forEach(access.remove);
    // On full storage the id has only now left room for that key.
    if (!isShown) access.keep(offKey(), "");
    writeRecord();
    id = displacedId = undefined;
    isOff = true;
  }

  return {
    id: () => id,
    epoch: () => epoch,
    firstRunDate: () => firstRunDate,
    isUnreadable: () => isUnreadable,
    hasOptedOut: () => isOff,
    refresh,
    isGivingUp: () => !!ownOptOut,
    expectsId: () => wantsId || !!id,
    giveUp(reason = ON_REQUEST) {
      ownOptOut = reason;
      wantsId = false;
    },
    withdrawId() {
      readAll();
      if (id) access.keep(OWED_PREFIX + id, "");
      access.remove(idKey());
      useId();
    },
    want: () => void (wantsId = true),
    settle(isLoaded) {
      const own = ownOptOut;
      if (own && !isLoaded) return;
      // In full: a writer whose id found no room may have stored it since, under a later epoch.
      if (own) readAll();
      ownOptOut = undefined;
      if (own) optOut(own);
      else if (hasOthersOptOut) deleteIds(ON_REQUEST);
      hasOthersOptOut = false;
      if (wantsId && !id) refresh();
      if (!wantsId || !isWanted() || rules()?.mayCreate() === false) return;
      wantsId = false;
      if (id) useId(id);
      else createId();
      if (!firstRunDate) writeRecord();
    },
    restart(former) {
      const [oldId, oldEpoch] = [id, epoch];
      useId();
      epoch = -1;
      readAll();
      firstRunDate = former?.firstRunDate ?? firstRunDate;
      if (!id && !isOff) {
        if (oldId) epoch = Math.max(epoch, oldEpoch);
        if (former?.id) storeId(former.id);
        if (former) writeRecord();
      }
      wantsId ||= !!oldId && !ownOptOut;
    },
  };
}
