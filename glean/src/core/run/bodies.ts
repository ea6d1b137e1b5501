// Pending pings in storage. Each body has a key of its own, the journal lists them, and a ping whose body is gone is done.
import { debugHeaders, logsPings } from "../context/debug.js";
import { ignoresOptOut, isDeletionRequest } from "../context/pings.js";
import { print } from "../context/problems.js";
import type { Access } from "../storage/access.js";
import type { Journal } from "../storage/journal.js";
import { checksum } from "../storage/lines.js";
import { type PendingPing, pendingRecord } from "../storage/store.js";
import type { Bodies } from "../upload/outbox.js";
import type { DurableHost, StorageHost } from "./host.js";

export type StoredBodies = Bodies & StorageHost["bodies"];

/** Bodies that an opt-out deletes, and those that it does not. */
export const BODY_PREFIX = "body.";
const KEPT_BODY_PREFIX = "body-kept.";
/** What a later run needs in order to send a deletion request: its body, or the note that it is owed. */
export const DELETION_KEY = /^(body-kept|owed)\./;

/** `onUnstored` is told of each body that could be kept in memory only. */
export function createStoredBodies(access: Access, journal: Journal, onUnstored: () => void): StoredBodies {
  function write(ping: PendingPing, body: string): boolean {
    ping.checksum = access.storage().checksBody?.(body) ? "" : checksum(body);
    return access.keep(ping.key, body);
  }

  return {
    write,
    set(ping, body) {
      ping.survivesOptOut = isDeletionRequest(ping) || ignoresOptOut(ping.name);
      ping.key = `${ping.survivesOptOut ? KEPT_BODY_PREFIX : BODY_PREFIX}${access.writer}.${ping.id}`;
      ping.headers = { ...debugHeaders };
      if (logsPings) print("info", "(Glean.pings)", ping.name, JSON.stringify(JSON.parse(body), null, 2));
      if (!write(ping, body)) onUnstored();
    },
    get(ping) {
      const body = access.read(ping.key);
      return body && ping.checksum && checksum(body) !== ping.checksum ? "" : body;
    },
    delete(ping) {
      access.remove(ping.key);
      // The journal names the id too.
      if (ping.deletes) journal.outdate();
    },
    noteTurn(ping) {
      // Not worth the room that a journal would make for it in failing storage.
      if (!access.hasFailed()) journal.add(pendingRecord(ping));
    },
  };
}

/** Gives a ping another body under the same document id. Its key then ends in `mark`, a dot and some letters. */
export function replaceBody(host: DurableHost, ping: PendingPing, body: string, mark: string): void {
  const { bodies } = host;
  // Under another key, so that after a crash the journal finds either the old body or the new one intact.
  const old = { ...ping };
  ping.key += mark;
  ping.bytes = host.platform.bodyBytes(body);
  const isStored = bodies.write(ping, body);
  host.stores.add(pendingRecord(ping));
  host.persist(false);
  bodies.delete(old);
  // Full storage may have room now.
  if (!isStored) bodies.write(ping, body);
}
