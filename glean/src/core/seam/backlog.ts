// What waits in storage, for plugins that measure it, encrypt it or take data out of it.
import type { WaitingPing } from "../engine/hooks.js";
import type { Host } from "../engine/host.js";
import type { PendingPing } from "../storage/store.js";
import { readBody, replaceBody } from "../upload/bodies.js";
import { engineOf } from "./link.js";

/** For tasks and hooks. */
export interface Backlog {
  pings(): WaitingPing[];
  /** Whether the ping still waits. An opt-out, the quota or its upload may have ended that. */
  has(ping: WaitingPing): boolean;
  /** Whether no request may begin now. */
  isHeld(): boolean;
  isFromEarlierRun(ping: WaitingPing): boolean;
  /** `undefined` if it is gone or damaged, and `null` if storage failed to say. */
  bodyOf(ping: WaitingPing): string | undefined | null;
  /** Changes with each `replace`, and then ends in its `mark`. */
  revisionOf(ping: WaitingPing): string;
  /** Gives the ping another body under the same document id. `mark` is a dot and some letters. */
  replace(ping: WaitingPing, body: string, mark: string): void;
  /** Sets what an uploader must be capable of. That is stored with the next `replace`, or in `submitted`. */
  setNeeds(ping: WaitingPing, needs: string[]): void;
  remove(ping: WaitingPing): void;
  /** A body that does not fit is split or dropped, like one that is too large for the server. */
  limitBodies(fits: (body: string) => boolean): void;
  /** How long this writer's journals are. */
  journalChars(): number;
  /** If storage has failed in this run: the error's code or name. Its message could hold the user's name. */
  storageFault(): string | undefined;
  /** Writes what has changed now, for a run that is closing. */
  persist(): void;
}

const PROBE_KEY = "probe";

const entryOf = (ping: WaitingPing): PendingPing => ping as PendingPing;

export function backlogOf(host: Host): Backlog {
  const { platform, access, stores, outbox, timeline, isHeld } = engineOf(host);
  return {
    pings: outbox.pings,
    has: (ping) => stores.pending().has(ping.id) && access.exists(entryOf(ping).key),
    isHeld,
    // The time alone cannot tell: the last run may have ended within this millisecond, or by another clock.
    isFromEarlierRun: (ping) =>
      ping.createdMs < timeline.startMs() || !entryOf(ping).key.includes(access.storage().writer),
    bodyOf: (ping) => readBody(access, entryOf(ping)),
    revisionOf: (ping) => entryOf(ping).key,
    replace: (ping, text, suffix) =>
      replaceBody(access, stores, entryOf(ping), { text, bytes: platform.bodyBytes(text), suffix }),
    setNeeds: (ping, needs) => void (entryOf(ping).needs = needs),
    remove: (ping) => outbox.remove(entryOf(ping)),
    limitBodies: outbox.limitBodies,
    journalChars: stores.chars,
    storageFault() {
      if (!access.hasFailed()) return undefined;
      try {
        access.storage().set(PROBE_KEY, "");
        access.storage().remove(PROBE_KEY);
        return "transient";
      } catch (error) {
        const { code, name } = error as { code?: unknown; name?: unknown };
        return String(typeof code === "string" ? code : name);
      }
    },
    persist: () => stores.persist(true),
  };
}
