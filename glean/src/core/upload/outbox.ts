// Pings that wait for the server's answer. The journal lists them; each body has a key of its own, and a
// ping whose body is gone is done.
import { randomUuid } from "../base/ids.js";
import { sortBy } from "../base/sort-by.js";
import { debugHeaders } from "../context/debug.js";
import type { PingOptions } from "../context/ping-options.js";
import { ignoresOptOut, isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { Access } from "../storage/access.js";
import { bodyChecksum } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import { MAX_BODY_BYTES } from "./request.js";

export type DiscardCause = "count_quota" | "size_quota" | "oversized";

export interface OutboxEntry extends PendingPing {
  /** Absent until the first attempt. The higher, the later the ping was last tried, in this run or another. */
  turn?: number;
}

export interface OutboxOptions {
  maxPings: number;
  maxBytes: number;
  /** What a body counts for. More than `MAX_BODY_BYTES` if the server would refuse it. */
  bodyBytes(body: string): number;
  /** A body could be kept in memory only. */
  onUnstored(): void;
  onDiscard(cause: DiscardCause, bytes: number): void;
}

export interface Outbox {
  pings(): OutboxEntry[];
  size(): number;
  /** Whether more than half of the pings that it may hold are there. */
  isCrowded(): boolean;
  has(ping: PendingPing): boolean;
  /** Stores `body` and returns its entry, or nothing if the server would refuse its size. */
  storeBody(
    ping: Pick<PingOptions, "name" | "uploaderCapabilities">,
    body: string,
    id?: string,
  ): PendingPing | undefined;
  /** Says in one record that the ping's values and events have become `entries`. */
  commit(name: string, entries: PendingPing[]): void;
  /** Moves the ping behind all others as its attempt begins: the run may end before the answer. */
  markTried(ping: OutboxEntry): void;
  remove(ping: PendingPing): void;
  /** Adds the checksums that have waited. A release that needs them may be the next to open the storage. */
  addChecksums(): void;
  /** Tells of a ping that is dropped unsent. */
  discard(name: string, cause: DiscardCause, bytes: number): void;
  /** Drops the oldest pings until the rest fit. Deletion requests and the newest ping always stay. */
  enforceQuota(): void;
  /** A crash or damage can leave a body that no journal lists. Only a writer that is alone can be sure. */
  removeStrays(): void;
  /** Deletes every writer's pings, except those that outlast an opt-out. */
  removeOptedOut(): void;
  /** For a plugin that makes bodies larger after they are stored. */
  limitBodies(fits: (body: string) => boolean): void;
}

/** Bodies that an opt-out deletes. */
const BODY_PREFIX = "body.";
export const KEPT_BODY_PREFIX = "body-kept.";

/** A checksum is an eighth of what a large ping costs, and most are delivered before anyone needs it. */
const LARGE_BODY_CHARS = 32_768;
const MAX_WAITING_CHECKSUMS = 16;

export function createOutbox(access: Access, stores: Stores, options: OutboxOptions): Outbox {
  let fits: ((body: string) => boolean) | undefined;
  const pings = (): OutboxEntry[] => [...stores.pending().values()];
  const remove = stores.removePending;

  const canChecksumWait = (body: string): unknown =>
    access.storage().checksBodies &&
    body.length > LARGE_BODY_CHARS &&
    stores.pending().size < MAX_WAITING_CHECKSUMS;

  const discard: Outbox["discard"] = (name, cause, bytes) => {
    report("ping_dropped", name, `Ping dropped: ${cause}.`);
    options.onDiscard(cause, bytes);
  };

  function enforceQuota(): void {
    const { maxPings, maxBytes } = options;
    const list = pings().filter((ping) => !isDeletionRequest(ping));
    let bytes = list.reduce((total, ping) => total + ping.bytes, 0);
    sortBy(list, (ping) => ping.createdMs);
    while (list.length > 1 && (list.length > maxPings || bytes > maxBytes)) {
      const oldest = list.shift()!;
      remove(oldest);
      discard(oldest.name, bytes > maxBytes ? "size_quota" : "count_quota", oldest.bytes);
      bytes -= oldest.bytes;
    }
  }

  return {
    pings,
    size: () => stores.pending().size,
    isCrowded: () => 2 * stores.pending().size > options.maxPings,
    has: (ping) => stores.pending().has(ping.id),
    storeBody({ name, uploaderCapabilities }, body, id = randomUuid()) {
      const bytes = options.bodyBytes(body);
      if (bytes > MAX_BODY_BYTES || fits?.(body) === false) return undefined;

      const survivesOptOut = isDeletionRequest({ name }) || ignoresOptOut(name);
      const key = `${survivesOptOut ? KEPT_BODY_PREFIX : BODY_PREFIX}${access.storage().writer}.${id}`;
      if (!access.keep(key, body)) options.onUnstored();
      return {
        id,
        name,
        key,
        checksum: canChecksumWait(body) ? "" : bodyChecksum(body),
        bytes,
        createdMs: Date.now(),
        headers: { ...debugHeaders() },
        needs: [...(uploaderCapabilities ?? [])],
        survivesOptOut,
      };
    },
    commit(name, entries) {
      stores.add(["p", name, entries, true]);
      // Before any upload: after a crash, the same data must not go out again under another document id.
      stores.persist();
      enforceQuota();
    },
    markTried(ping) {
      ping.turn = 1 + pings().reduce((last, { turn = 0 }) => Math.max(last, turn), 0);
      // Not worth the room that a journal would make for it in failing storage.
      if (!access.hasFailed()) stores.add(["p", ping.name, [ping], false]);
    },
    addChecksums() {
      for (const ping of pings()) {
        const body = !ping.checksum && access.read(ping.key);
        if (!body) continue;
        ping.checksum = bodyChecksum(body);
        stores.add(["p", ping.name, [ping], false]);
      }
    },
    remove,
    discard,
    enforceQuota,
    removeStrays() {
      const listed = new Set(pings().map((ping) => ping.key));
      // A writer that started after this one may have stored a body and nothing else so far.
      const strays = access
        .keys()
        .filter(
          (key) => key.startsWith("body") && key.split(".")[1]! < access.storage().writer && !listed.has(key),
        );
      if (strays.length && !stores.otherWriters().length) strays.forEach(access.remove);
    },
    removeOptedOut() {
      for (const ping of pings()) if (!ping.survivesOptOut) remove(ping);
      for (const key of access.keys()) if (key.startsWith(BODY_PREFIX)) access.remove(key);
    },
    limitBodies: (check) => void (fits = check),
  };
}
