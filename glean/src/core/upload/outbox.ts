// Pings that wait for the server's answer. The journal lists them; each body has a key of its own, and a
// ping whose body is gone is done.
import { log, randomUuid } from "../ambient.js";
import { context } from "../context.js";
import { io } from "../generated/gleanError.js";
import { deletedPingsAfterQuotaHit } from "../generated/gleanUpload.js";
import { countOwn } from "../metrics/values.js";
import { DELETION_REQUEST_PING_NAME, ignoresOptOut, type PingOptions } from "../pings/options.js";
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

export function isDeletionRequest(ping: { name: string }): boolean {
  return ping.name === DELETION_REQUEST_PING_NAME;
}

export function pendingPings(run: Run): PendingPing[] {
  return [...run.journals.ping.store.outbox.values()];
}

/** Stores `body` and returns its entry for the journal, or nothing if the server would refuse its size. */
export function storeBody(
  run: Run,
  { name, uploaderCapabilities }: Pick<PingOptions, "name" | "uploaderCapabilities">,
  body: string,
  id = randomUuid(),
): PendingPing | undefined {
  const bytes = run.platform.bodyBytes(body);
  if (bytes > MAX_BODY_BYTES || run.fitsPlugins?.(body) === false) return undefined;

  const survivesOptOut = name === DELETION_REQUEST_PING_NAME || ignoresOptOut(name);
  const key = `${survivesOptOut ? "body-kept." : BODY_PREFIX}${run.storage.writer}.${id}`;
  if (!keep(run, key, body)) countOwn(run, io);
  return {
    id,
    name,
    key,
    checksum: checksum(body),
    bytes,
    createdMs: Date.now(),
    headers: { ...context.debugHeaders },
    needs: [...(uploaderCapabilities ?? [])],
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
  log("warn", name, "Ping dropped:", cause);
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
    countOwn(run, deletedPingsAfterQuotaHit);
    discard(run, oldest.name, cause, oldest.bytes);
  }
}

/** A crash or damage can leave a body that no journal lists. Only a writer that is alone can be sure. */
export function removeStrayBodies(run: Run): void {
  const listed = new Set(pendingPings(run).map((ping) => ping.key));
  // A writer that started after this one may have stored a body and nothing else so far.
  const strays = listKeys(run).filter(
    (key) => key.startsWith("body") && key.split(".")[1]! < run.storage.writer && !listed.has(key),
  );
  if (strays.length && !otherWriters(run).length) for (const key of strays) remove(run, key);
}
