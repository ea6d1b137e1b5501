// Pending pings in storage. Each body has a key of its own, the journal lists them, and a ping whose body is gone is done.
import { debugHeaders, logsPings } from "../context/debug.js";
import { ignoresOptOut, isDeletionRequest } from "../context/pings.js";
import { print } from "../context/problems.js";
import type { Access } from "../storage/access.js";
import type { Journal } from "../storage/journal.js";
import { bodyChecksum } from "../storage/lines.js";
import { type PendingPing, pendingRecord } from "../storage/store.js";
import type { Bodies } from "../upload/outbox.js";
import type { StorageHost } from "./host.js";

export type StoredBodies = Bodies & StorageHost["bodies"];

/** Bodies that an opt-out deletes, and those that it does not. */
export const BODY_PREFIX = "body.";
const KEPT_BODY_PREFIX = "body-kept.";
/** What a later run needs in order to send a deletion request: its body, or the note that it is owed. */
export const DELETION_KEY = /^(body-kept|owed)\./;

/** A checksum is an eighth of what a large ping costs, and most are delivered before anyone needs it. */
const LARGE_BODY_CHARS = 32_768;

/** `onUnstored` is told of each body that could be kept in memory only. */
export function createStoredBodies(
  access: Access,
  journal: Journal,
  bytesOf: (body: string) => number,
  onUnstored: () => void,
): StoredBodies {
  const note = (ping: PendingPing): void => journal.add(pendingRecord(ping));

  return {
    set(ping, body) {
      ping.survivesOptOut = isDeletionRequest(ping) || ignoresOptOut(ping.name);
      ping.key = `${ping.survivesOptOut ? KEPT_BODY_PREFIX : BODY_PREFIX}${access.storage().writer}.${ping.id}`;
      ping.checksum =
        access.storage().checksBodies && body.length > LARGE_BODY_CHARS ? "" : bodyChecksum(body);
      ping.headers = { ...debugHeaders };
      if (logsPings) print("info", "(Glean.pings)", ping.name, JSON.stringify(JSON.parse(body), null, 2));
      if (!access.keep(ping.key, body)) onUnstored();
    },
    get(ping) {
      const body = access.read(ping.key);
      return body && ping.checksum && bodyChecksum(body) !== ping.checksum ? "" : body;
    },
    delete(ping) {
      access.remove(ping.key);
      // The journal names the id too.
      if (ping.deletes) journal.outdate();
    },
    replace(ping, body, mark) {
      // Under another key, so that after a crash the journal finds either the old body or the new one intact.
      const oldKey = ping.key;
      ping.key += mark;
      ping.bytes = bytesOf(body);
      ping.checksum = bodyChecksum(body);
      const isStored = access.keep(ping.key, body);
      note(ping);
      journal.persist();
      access.remove(oldKey);
      // Full storage may have room now.
      if (!isStored) access.keep(ping.key, body);
    },
    noteTurn(ping) {
      // Not worth the room that a journal would make for it in failing storage.
      if (!access.hasFailed()) note(ping);
    },
  };
}
