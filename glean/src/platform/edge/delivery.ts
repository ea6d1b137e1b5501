// Uploads on a host that ties each fetch, timer and promise to the request that made it, and drops them without a
// word when that request ends. So an upload begins only within a flush, which lasts until it is answered, and no
// flush waits on another's promise: each looks for itself, by a timer of its own.
import { monotonicMs } from "../../core/base/clock.js";
import { guard } from "../../core/context/guard.js";
import { report } from "../../core/context/problems.js";
import { FLUSH_TIME_LIMIT_MS } from "../../core/run/ending.js";
import type { Hooks } from "../../core/run/hooks.js";
import type { Host } from "../../core/run/host.js";
import { awaitsUser } from "../../core/run/moments.js";
import type { PendingPing } from "../../core/storage/store.js";
import { setTimer } from "../timer.js";
import { type Allowance, createAllowances } from "./allowance.js";

export interface Delivery {
  /** Keeps each flush within its allowance. */
  readonly hooks: Hooks;
  /** Whether an upload may begin on the caller's stack. */
  mayUpload(): boolean;
  /** For a shutdown, which is the last request's. */
  allowUploads(): void;
  flush(host: Host): Promise<void>;
}

/** A flush, with the uploads that it has begun. */
interface Carrier {
  pings: PendingPing[];
  seenMs: number;
  allowance: Allowance;
}

const FIRST_LOOK_MS = 2;
const MAX_LOOK_MS = 100;
/** A flush that has not looked for this long is gone with its request, and its uploads are begun anew. */
const LOST_AFTER_MS = 2_000;
/** A flush ends after this many rounds in a row in which none of its pings left. */
const MAX_FRUITLESS_ROUNDS = 2;

const sleep = (delayMs: number): Promise<void> => new Promise((resolve) => setTimer(resolve, delayMs, true));

export function createDelivery(uploadsPerFlush: (host: Host) => number): Delivery {
  const carriers = new Set<Carrier>();
  const allowances = createAllowances();
  /** That of the flush whose round this is. */
  let allowance: Allowance | undefined;
  let isAllowed = false;

  function releaseLost({ uploads, outbox }: Host): void {
    carriers.forEach((carrier) => {
      if (monotonicMs() - carrier.seenMs < LOST_AFTER_MS) return;
      for (const ping of carrier.pings.splice(0))
        if (uploads.inFlight.delete(ping) && outbox.pings.has(ping)) outbox.add(ping);
      carriers.delete(carrier);
    });
  }

  /** Submits the events, and begins every upload that is due. Returns the pings that are pending. */
  function beginRound(host: Host, carrier: Carrier): PendingPing[] {
    const { tasks, outbox, uploads, events } = host;
    let pending: PendingPing[] = [];
    // As a task, so that consent is looked at first.
    host.queue(() => {
      const others = new Set([...outbox.pings].filter((ping) => uploads.inFlight.has(ping)));
      const stopPressing = uploads.press();
      allowance = carrier.allowance;
      guard(() => {
        events.submit();
        uploads.start();
      });
      allowance.endRound();
      allowance = undefined;
      stopPressing();
      pending = [...outbox.pings];
      carrier.pings = pending.filter((ping) => uploads.inFlight.has(ping) && !others.has(ping));
      carriers.add(carrier);
    });
    tasks.drain(true);
    return pending;
  }

  /** Returns whether all that was there at the call has left. */
  async function deliver(host: Host): Promise<boolean> {
    const { settings, tasks, outbox, uploads, events } = host;
    const carrier: Carrier = {
      pings: [],
      seenMs: monotonicMs(),
      allowance: allowances.open(uploadsPerFlush(host)),
    };
    let timeLeftMs = settings.flushTimeoutMs ?? FLUSH_TIME_LIMIT_MS;

    /** Returns whether `isDone` came true in time. */
    async function until(isDone: () => boolean): Promise<boolean> {
      for (let delayMs = FIRST_LOOK_MS; ; delayMs = Math.min(1.5 * delayMs, MAX_LOOK_MS)) {
        carrier.seenMs = monotonicMs();
        releaseLost(host);
        if (tasks.isClosed || isDone()) return true;
        if (timeLeftMs <= 0) return false;
        // Time in which the host could not act does not count.
        await sleep(Math.min(delayMs, timeLeftMs));
        timeLeftMs -= delayMs;
      }
    }

    // Lets start-up run, and leaves any task in which a plugin may have called.
    await undefined;
    if (!(await until(() => tasks.isReady || awaitsUser(host)))) return false;
    if (!tasks.isReady) return true;

    let awaited: PendingPing[] = [];
    let holdsEvents = true;
    for (let fruitless = 0; fruitless < MAX_FRUITLESS_ROUNDS && !tasks.isClosed;) {
      const pending = beginRound(host, carrier);
      // Events gather behind uploads that fail, and follow in a later round.
      if (holdsEvents) awaited = pending;
      holdsEvents &&= !!events.gathered();
      const watched = [...awaited, ...carrier.pings];
      const isInTime = await until(() => {
        carrier.pings = carrier.pings.filter((ping) => uploads.inFlight.has(ping));
        return !watched.some((ping) => uploads.inFlight.has(ping));
      });
      if (!isInTime) return false;
      carriers.delete(carrier);
      const left = awaited.filter((ping) => outbox.pings.has(ping));
      if (!left.length && !holdsEvents) return true;
      fruitless = left.length < awaited.length ? 0 : fruitless + 1;
      awaited = left;
    }
    return tasks.isClosed;
  }

  return {
    hooks: {
      submitted: allowances.noteSubmitted,
      mayUpload: (ping) => allowance?.covers(ping) ?? true,
      beforeUpload: (ping) => allowance?.spendOn(ping),
    },
    mayUpload: () => !!allowance || isAllowed,
    allowUploads: () => void (isAllowed = true),
    flush(host) {
      host.queue(() => host.hooks.tell("flushing"));
      return deliver(host).then(
        (isDone) => {
          // With nowhere to send to, that has been said.
          const { serverEndpoint, httpClient } = host.settings;
          if (!isDone && (serverEndpoint || httpClient))
            report("left_waiting", "upload", "flush ended with pings unsent or unanswered.");
        },
        (error) => report("internal_error", "core", "Cannot flush:", error),
      );
    },
  };
}
