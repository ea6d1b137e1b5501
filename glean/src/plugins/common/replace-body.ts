import type { Run } from "../../core/run.js";
import { keep, remove } from "../../core/storage/access.js";
import { addRecord, persist } from "../../core/storage/journal.js";
import { checksum } from "../../core/storage/lines.js";
import type { PendingPing } from "../../core/storage/store.js";

/**
 * Gives a pending ping another body under the same document id. The body takes a new key, the old one plus
 * `suffix`, so that after a crash the journal finds either the old body or the new one intact.
 */
export function replaceBody(run: Run, ping: PendingPing, body: string, suffix: string): void {
  const oldKey = ping.key;
  ping.key += suffix;
  ping.checksum = checksum(body);
  ping.bytes = run.platform.bodyBytes(body);
  const isStored = keep(run, ping.key, body);
  addRecord(run.journals.ping, ["p", ping.name, [ping], false]);
  persist(run);
  remove(run, oldKey);
  // Full storage may have room now.
  if (!isStored) keep(run, ping.key, body);
}
