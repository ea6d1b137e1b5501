// Pings that wait for the server's answer. The journal lists them; each body has a key of its own, and a
// ping whose body is gone is done.
import { log } from "../ambient.js";
import { recordNow } from "../batching.js";
import { context } from "../context.js";
import { io } from "../generated/gleanError.js";
import { deletedPingsAfterQuotaHit } from "../generated/gleanUpload.js";
import { fitsBytes } from "../metrics/truncate.js";
import { DELETION_REQUEST_PING, ignoresOptOut, type PingOptions } from "../pings/options.js";
import { askPlugins } from "../plugin.js";
import type { Run } from "../run.js";
import { sortBy } from "../sort-by.js";
import { keep, listKeys, remove } from "../storage/access.js";
import { checksum } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import { otherWriters } from "../storage/writers.js";
import { MAX_BODY_BYTES } from "./request.js";

/** Bodies that an opt-out deletes. The others are under `body-kept.`. */
export const BODY_PREFIX = "body.";
const MAX_UNPACKED_BYTES = 8 * MAX_BODY_BYTES;

export function isDeletionRequest(ping: { name: string }): boolean {
  return ping.name === DELETION_REQUEST_PING.name;
}

export function pendingPings(run: Run): PendingPing[] {
  return Array.from(run.journals.ping.store.outbox.values());
}

/** Stores `body` and returns its entry for the journal, or nothing if the server would refuse its size. */
export function storeBody(
  run: Run,
  ping: PingOptions,
  body: string,
  id = run.platform.uuid(),
): PendingPing | undefined {
  const { gzip } = run.platform;
  if (!fitsBytes(body, run.maxPayloadBytes ?? (gzip ? MAX_UNPACKED_BYTES : MAX_BODY_BYTES))) return undefined;
  const bytes = (gzip?.(body) ?? body).length;
  if (bytes > MAX_BODY_BYTES) return undefined;

  const survivesOptOut = isDeletionRequest(ping) || ignoresOptOut(ping.name);
  const key = `${survivesOptOut ? "body-kept." : BODY_PREFIX}${run.storage.writer}.${id}`;
  const { viewTag, sourceTags } = context.debug;
  const headers: Record<string, string> = {};
  if (viewTag) headers["X-Debug-ID"] = viewTag;
  if (sourceTags) headers["X-Source-Tags"] = sourceTags.join();
  if (!keep(run, key, body)) recordNow(run, () => io.add());
  const needs = Array.from(ping.uploaderCapabilities ?? []);
  const createdMs = Date.now();
  return {
    id,
    name: ping.name,
    key,
    checksum: checksum(body),
    bytes,
    createdMs,
    headers,
    needs,
    survivesOptOut,
  };
}

export function removePing(run: Run, ping: PendingPing): void {
  run.journals.ping.store.outbox.delete(ping.id);
  remove(run, ping.key);
}

export function discard(
  run: Run,
  name: string,
  cause: "count_quota" | "size_quota" | "oversized",
  bytes: number,
): void {
  log("warn", name, `A ping was dropped: ${cause}.`);
  askPlugins(run, (plugin) => plugin.discarded?.(run, cause, bytes));
}

/** Drops the oldest pings until the rest fit. Deletion requests and the newest ping always stay. */
export function enforceQuota(run: Run): void {
  const { maxPendingPingsCount, maxPendingPingsDirectorySize } = run.settings;
  const maxBytes = Math.min(maxPendingPingsDirectorySize, run.platform.limits.outboxBytes);
  const pings = pendingPings(run).filter((ping) => !isDeletionRequest(ping));
  let bytes = pings.reduce((total, ping) => total + ping.bytes, 0);
  sortBy(pings, (ping) => ping.createdMs);
  while (pings.length > 1 && (pings.length > maxPendingPingsCount || bytes > maxBytes)) {
    const cause = bytes > maxBytes ? "size_quota" : "count_quota";
    const oldest = pings.shift()!;
    bytes -= oldest.bytes;
    removePing(run, oldest);
    recordNow(run, () => deletedPingsAfterQuotaHit.add());
    discard(run, oldest.name, cause, oldest.bytes);
  }
}

/** A crash or damage can leave a body that no journal lists. Only a writer that is alone can be sure. */
export function removeStrayBodies(run: Run): void {
  const listed = new Set(pendingPings(run).map((ping) => ping.key));
  // A writer that started after this one may have stored a body and nothing else so far.
  const strays = listKeys(run).filter(
    (key) => key.startsWith(BODY_PREFIX) && key < BODY_PREFIX + run.storage.writer && !listed.has(key),
  );
  if (strays.length && !otherWriters(run).length) for (const key of strays) remove(run, key);
}
