// Pending pings in storage. Each body has a key of its own, the journal lists them, and a ping whose body is gone is done.
import { debugHeaders, logsPings } from "../context/debug.js";
import { ignoresOptOut, isDeletionRequest } from "../context/pings.js";
import { print } from "../context/problems.js";
import type { Access } from "../storage/access.js";
import type { Journal } from "../storage/journal.js";
import { bodyChecksum } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import type { Bodies } from "../upload/outbox.js";
import type { StorageHost } from "./host.js";

export interface StoredBodies extends Bodies, Pick<StorageHost["bodies"], "replace"> {
  /** Notes the ping's turn as its attempt begins: the run may end before the answer. */
  noteAttempt(ping: PendingPing): void;
  /** The ping was adopted. Later turns must come after its own. */
  noteAdopted(ping: PendingPing): void;
  /** Adds the checksums that have waited. A release that needs them may be the next to open the storage. */
  addChecksums(): void;
}

/** Bodies that an opt-out deletes, and those that it does not. */
export const BODY_PREFIX = "body.";
export const KEPT_BODY_PREFIX = "body-kept.";

/** A checksum is an eighth of what a large ping costs, and most are delivered before anyone needs it. */
const LARGE_BODY_CHARS = 32_768;
const MAX_WAITING_CHECKSUMS = 16;

export interface BodiesOptions {
  bodyBytes(body: string): number;
  /** A body could be kept in memory only. */
  onUnstored(): void;
}

export function createStoredBodies(
  access: Access,
  journal: Journal,
  { bodyBytes, onUnstored }: BodiesOptions,
): StoredBodies {
  const withoutChecksum = new Set<PendingPing>();
  let lastTurn = 0;

  const note = (ping: PendingPing): void => journal.add(["p", ping.name, [ping], false]);

  return {
    set(ping, body) {
      const mayWait =
        access.storage().checksBodies &&
        body.length > LARGE_BODY_CHARS &&
        withoutChecksum.size < MAX_WAITING_CHECKSUMS;
      ping.survivesOptOut = isDeletionRequest(ping) || ignoresOptOut(ping.name);
      ping.key = `${ping.survivesOptOut ? KEPT_BODY_PREFIX : BODY_PREFIX}${access.storage().writer}.${ping.id}`;
      ping.checksum = mayWait ? "" : bodyChecksum(body);
      ping.headers = { ...debugHeaders() };
      if (mayWait) withoutChecksum.add(ping);
      if (logsPings()) print("info", "(Glean.pings)", ping.name, JSON.stringify(JSON.parse(body), null, 2));
      if (!access.keep(ping.key, body)) onUnstored();
    },
    get(ping) {
      const body = access.read(ping.key);
      return body && ping.checksum && bodyChecksum(body) !== ping.checksum ? "" : body;
    },
    delete(ping) {
      withoutChecksum.delete(ping);
      access.remove(ping.key);
    },
    replace(ping, body, mark) {
      // Under another key, so that after a crash the journal finds either the old body or the new one intact.
      const oldKey = ping.key;
      ping.key += mark;
      ping.bytes = bodyBytes(body);
      ping.checksum = bodyChecksum(body);
      const isStored = access.keep(ping.key, body);
      note(ping);
      journal.persist();
      access.remove(oldKey);
      // Full storage may have room now.
      if (!isStored) access.keep(ping.key, body);
    },
    noteAttempt(ping) {
      ping.turn = ++lastTurn;
      // Not worth the room that a journal would make for it in failing storage.
      if (!access.hasFailed()) note(ping);
    },
    noteAdopted: (ping) => void (lastTurn = Math.max(lastTurn, ping.turn ?? 0)),
    addChecksums() {
      for (const ping of withoutChecksum) {
        ping.checksum ||= bodyChecksum(access.read(ping.key) ?? "");
        note(ping);
      }
    },
  };
}
