// A host limits the requests that one invocation may make, and the application needs its share of them.
import type { PendingPing } from "../../core/storage/store.js";

/** Cloudflare's free plan allows 50. */
export const DEFAULT_UPLOADS_PER_FLUSH = 30;
const OLD_PINGS_PER_FLUSH = 5;

/** What one flush may still upload. */
export interface Allowance {
  covers(ping: PendingPing): boolean;
  spendOn(ping: PendingPing): void;
  /** The flush has begun all that it could for now. */
  endRound(): void;
}

export interface Allowances {
  noteSubmitted(ping: PendingPing): void;
  open(uploads: number): Allowance;
}

export function createAllowances(): Allowances {
  /** The pings whose turn has not come yet. Which request submitted one, nobody can tell. */
  let fresh = new WeakSet<PendingPing>();
  return {
    noteSubmitted: (ping) => void fresh.add(ping),
    open(uploads) {
      let oldPings = OLD_PINGS_PER_FLUSH;
      return {
        covers: (ping) => uploads > 0 && (oldPings > 0 || fresh.has(ping)),
        spendOn(ping) {
          uploads--;
          if (!fresh.delete(ping)) oldPings--;
        },
        // What is left now waits for the server or for the user, and may become a large backlog.
        endRound: () => void (uploads > 0 && (fresh = new WeakSet())),
      };
    },
  };
}
