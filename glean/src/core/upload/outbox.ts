// Pings that wait for the server's answer. Nothing here costs more when more of them wait.
import { randomUuid } from "../base/ids.js";
import type { PingOptions } from "../context/ping-options.js";
import { isDeletionRequest } from "../context/pings.js";
import type { PendingPing } from "../storage/store.js";
import { MAX_BODY_BYTES } from "./request.js";

export const DEFAULT_OUTBOX_PINGS = 500;

export type DiscardCause = "count_quota" | "size_quota" | "oversized";

/** Where the pings' JSON is kept. */
export interface Bodies {
  set(ping: PendingPing, body: string): unknown;
  /** `undefined` if it is gone, the empty text if it is damaged, and `null` if storage failed to say. */
  get(ping: PendingPing): string | undefined | null;
  delete(ping: PendingPing): unknown;
  /** The ping has had its turn. The run may end before the answer. */
  noteTurn?(ping: PendingPing): void;
}

export interface Outbox {
  /** The oldest first. */
  readonly pings: ReadonlySet<PendingPing>;
  /** Those that wait for an attempt, each set in the order of their turns. */
  readonly deletions: ReadonlySet<PendingPing>;
  readonly untried: ReadonlySet<PendingPing>;
  readonly tried: ReadonlySet<PendingPing>;
  /** Keeps `body` and returns its entry, to be added. Nothing if the server would refuse its size. */
  create(
    ping: Pick<PingOptions, "name" | "uploaderCapabilities">,
    body: string,
    id?: string,
  ): PendingPing | undefined;
  /** Adds a ping, or puts one that has been tried at the end of its line. */
  add(ping: PendingPing): void;
  /** Its attempt begins. */
  take(ping: PendingPing): void;
  /** With `keepsBody`, the ping is another writer's now. */
  remove(ping: PendingPing, keepsBody?: boolean): void;
  /** Drops the oldest pings until the rest fit. Deletion requests and the newest ping always stay. */
  trim(): void;
}

/** `bytesOf` is what a body counts for: more than `MAX_BODY_BYTES` if the server would refuse it. */
export function createOutbox(
  bodies: Bodies,
  maxPings: number,
  maxBytes: number,
  bytesOf: (body: string) => number,
  onDiscard: (name: string, cause: DiscardCause, bytes: number) => void,
): Outbox {
  const newSet = (): Set<PendingPing> => new Set();
  const [pings, deletions, untried, tried] = [newSet(), newSet(), newSet(), newSet()];
  /** What each ping counts for in the quota, and all of them together. */
  const counted = new Map<PendingPing, number>();
  let totalBytes = 0;
  let lastTurn = 0;

  const unqueue = (ping: PendingPing): void => [deletions, untried, tried].forEach((set) => set.delete(ping));

  function remove(ping: PendingPing, keepsBody?: boolean): void {
    unqueue(ping);
    totalBytes -= counted.get(ping) ?? 0;
    counted.delete(ping);
    if (pings.delete(ping) && !keepsBody) bodies.delete(ping);
  }

  return {
    pings,
    deletions,
    untried,
    tried,
    create({ name, uploaderCapabilities }, body, id = randomUuid()) {
      const bytes = bytesOf(body);
      if (bytes > MAX_BODY_BYTES) return undefined;
      // Where bodies are stored, that adds the rest.
      const ping = {
        id,
        name,
        bytes,
        createdMs: Date.now(),
        needs: [...(uploaderCapabilities ?? [])],
      } as PendingPing;
      bodies.set(ping, body);
      return ping;
    },
    add(ping) {
      unqueue(ping);
      pings.add(ping);
      lastTurn = Math.max(lastTurn, ping.turn ?? 0);
      if (isDeletionRequest(ping)) return void deletions.add(ping);
      (ping.turn ? tried : untried).add(ping);
      totalBytes += ping.bytes - (counted.get(ping) ?? 0);
      counted.set(ping, ping.bytes);
    },
    take(ping) {
      unqueue(ping);
      ping.turn = ++lastTurn;
      bodies.noteTurn?.(ping);
    },
    remove,
    trim() {
      for (const [oldest, bytes] of counted) {
        const cause = totalBytes > maxBytes ? "size_quota" : counted.size > maxPings && "count_quota";
        if (!cause || counted.size < 2) return;
        remove(oldest);
        onDiscard(oldest.name, cause, bytes);
      }
    },
  };
}
