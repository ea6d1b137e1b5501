// Which tabs are alive. A tab holds a Web Lock in its writer's name, and leaves a mark under that name
// in localStorage when it lets go: a bare time while it may yet stay, and anything else once it is gone.
import type { Storage } from "../../core/storage/storage.js";
import { setTimer } from "../timer.js";

/** Long enough for one tab's writes to reach the others, which even a lock does not promise. */
const SETTLE_MS = 100;

/** On a busy machine, a closed tab's lock comes free well after its mark is seen. */
const MAX_CLAIM_ATTEMPTS = 10;

/** Without locks, this alone keeps two tabs from adopting the same data. 100 ms failed under load. */
const CLAIM_PAUSE_MS = 400;

/** A page that is still there this long after `beforeunload` is taken to stay. */
export const LEAVING_MS = 10_000;

export interface Presence {
  /** From now on other tabs see this one as alive. */
  enter(): void;
  /** Lets go of all locks, as a page that holds one stays out of the back/forward cache. */
  leave(mayStay?: boolean): void;
  claim: Storage["claim"];
}

export function pause(delayMs = SETTLE_MS): Promise<void> {
  return new Promise((resolve) => setTimer(resolve, delayMs));
}

export function createPresence(prefix: string, writer: string): Presence {
  const locks = navigator.locks as LockManager | undefined;
  const nameOf = (someone: string): string => prefix + "writer." + someone;
  const markOf = (someone: string): string | null => localStorage.getItem(nameOf(someone));
  const isClosed = (someone: string): boolean => isNaN(Number(markOf(someone)));
  /** A claim that is under way or was lost is not made again, or two tabs could cancel each other's forever. */
  const contested = new Set<string>();
  /** Pending from `enter` to `leave`. */
  let stay: Promise<void> | undefined;
  let endStay: (() => void) | undefined;

  function adoptFrom(other: string, adopt: () => void): void {
    adopt();
    localStorage.removeItem(nameOf(other));
  }

  /** Whether a closed page's last writes are here: it was this tab's last page, or closed a while ago. */
  function hasSettled(other: string): boolean {
    const closedMs = Number(markOf(other)?.split("closed ")[1]);
    return Date.now() - closedMs > SETTLE_MS || (!!closedMs && sessionStorage.getItem(prefix) === other);
  }

  /** Resolves to whether the lock was free. */
  function adoptUnderLock(other: string, adopt: () => void, during: Promise<void>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const whenAnswered = (lock: Lock | null): Promise<void> | void => {
        resolve(lock);
        const mayStay = Math.abs(Date.now() - Number(markOf(other))) < 2 * LEAVING_MS;
        if (!lock || mayStay || stay !== during) return;
        adoptFrom(other, adopt);
        // Kept, or a tab that has yet to see the data go could adopt it again.
        return during;
      };
      locks!.request(nameOf(other), { ifAvailable: true }, whenAnswered).catch(reject);
    });
  }

  async function claimByLock(other: string, adopt: () => void, during: Promise<void>): Promise<void> {
    for (let attempts = 0; attempts < MAX_CLAIM_ATTEMPTS; attempts++) {
      if (attempts || !hasSettled(other)) await pause();
      if (stay !== during || (await adoptUnderLock(other, adopt, during)) || !isClosed(other)) return;
    }
  }

  /** Of the tabs that write a claim at once, only the last finds its own after the pause. */
  async function claimByMark(other: string, adopt: () => void, during: Promise<void>): Promise<void> {
    contested.add(other);
    const ownClaim = "claimed by " + writer;
    localStorage.setItem(nameOf(other), ownClaim);
    // Twice, so that a tab which was stalled through one pause still gets to hear of a rival's claim.
    for (let pauses = 0; pauses < 2; pauses++) {
      await pause(CLAIM_PAUSE_MS);
      if (stay !== during || markOf(other) !== ownClaim) return;
    }
    contested.delete(other);
    adoptFrom(other, adopt);
  }

  return {
    enter() {
      const during = (stay ??= new Promise((resolve) => (endStay = resolve)));
      // Back from the cache, the lock may be with the tab that adopted this one's data.
      locks?.request(nameOf(writer), { steal: true }, () => during).catch(() => {});
      localStorage.removeItem(nameOf(writer));
    },

    leave(mayStay) {
      if (mayStay && !locks) return;
      endStay?.();
      stay = undefined;
      localStorage.setItem(nameOf(writer), `${mayStay ? "" : "closed "}${Date.now()}`);
    },

    claim(other, adopt, leftNothing, isStartUp) {
      if (!stay || contested.has(other) || !(locks || isClosed(other))) return;
      // Should storage or the locks fail, the data stays for the next claim.
      const claiming = (locks ? claimByLock : claimByMark)(other, adopt, stay).catch(() => {});
      if (locks && hasSettled(other) && leftNothing?.()) {
        // The usual return visit: its first ping need not wait the milliseconds that a lock takes.
        contested.add(other);
        void claiming.then(() => contested.delete(other));
      } else if (isClosed(other) || isStartUp) return claiming;
    },
  };
}
