import type { Access } from "../storage/access.js";
import { checksum, isIntact } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";

export interface NewBody {
  text: string;
  bytes: number;
  /** Goes after the old key, so that after a crash the journal finds either the old body or the new one intact. */
  suffix: string;
}

/** Gives a pending ping another body under the same document id. */
export function replaceBody(access: Access, stores: Stores, ping: PendingPing, body: NewBody): void {
  const oldKey = ping.key;
  ping.key += body.suffix;
  ping.checksum = checksum(body.text);
  ping.bytes = body.bytes;
  const isStored = access.keep(ping.key, body.text);
  stores.add(["p", ping.name, [ping], false]);
  stores.persist();
  access.remove(oldKey);
  // Full storage may have room now.
  if (!isStored) access.keep(ping.key, body.text);
}

/** The ping's body if it is intact, `undefined` if it is gone or damaged, and `null` if storage failed to say. */
export function readBody(access: Access, ping: PendingPing): string | undefined | null {
  const body = access.read(ping.key);
  return body != null && !isIntact(body, ping.checksum) ? undefined : body;
}
