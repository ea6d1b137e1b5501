// Decides when each pending ping is tried: the order, the rate limit, and the waits after a failure.
import { monotonicMs, type SetTimer } from "../base/clock.js";
import type { UploadStatus } from "../context/context.js";
import { EVENTS_PING_NAME, isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { PendingPing } from "../storage/store.js";
import type { Attempt } from "./attempt.js";
import type { Outbox, OutboxEntry } from "./outbox.js";
import { outcomeFor, retryAfterMs, type UploadOutcome } from "./outcome.js";
import { createRateWindow, type RateLimit } from "./rate-limit.js";
import type { UploadAnswer } from "./transport.js";

export type { RateLimit };

export interface ScheduleOptions {
  /** The application's own. */
  rateLimit?: RateLimit;
  defaultPingsPerMinute?: number;
  /** Absent where there is nowhere to send to. */
  attempt?: Attempt;
  /** How many uploads may be under way at once. While it is 0, the schedule stands still. */
  maxInFlight(): number;
  setTimer: SetTimer;
  /** Answers and timers come back as tasks, so that another writer's opt-out is noticed before the next upload. */
  queue(task: () => void): void;
  onAnswer(ping: PendingPing, answer: UploadAnswer, outcome: UploadOutcome, durationMs: number): void;
  /** No upload is under way, be it because all are done or because the rest must wait. */
  onIdle(): void;
}

export interface Schedule {
  /** Opens a round of uploads, without waiting out the backoff. */
  start(): void;
  /** Whether the last answer was a failure. */
  isFailing(): boolean;
  /** Whether a ping submitted now would have to wait for more than the uploads already under way. */
  isCongested(): boolean;
  /** Calls `waiter` once no upload is under way, or the pings that are pending now are all done. */
  whenIdle(waiter: () => void): void;
  /**
   * This may be the last chance to send: the default rate limit is lifted, and a failure holds back no ping
   * that was never tried. Returns what ends that.
   */
  press(): () => void;
  isUnderWay(ping: PendingPing): boolean;
  /** For an attempt that its host has dropped without a word: the ping may be tried again. */
  release(ping: PendingPing): void;
  status(): UploadStatus;
  /** Ends the timer, every upload and every wait. */
  close(): void;
}

const DEFAULT_PINGS_PER_MINUTE = 40;
const FIRST_RETRY_DELAY_MS = 1_000;
const MAX_RETRY_DELAY_MS = 300_000;
const MAX_RETRY_AFTER_MS = 3_600_000;

export function createSchedule(outbox: Outbox, options: ScheduleOptions): Schedule {
  const { rateLimit, defaultPingsPerMinute = DEFAULT_PINGS_PER_MINUTE, attempt, queue } = options;
  const rate = createRateWindow(
    rateLimit ?? { secondsPerInterval: 60, pingsPerInterval: defaultPingsPerMinute },
  );
  /** By document id: what gives the attempt up. */
  const inFlight = new Map<string, () => void>();
  /** Each with the pings that it waits for. */
  const waiters = new Map<() => void, PendingPing[]>();
  let pressing = 0;
  let delivered = 0;
  /** Failures since the last answer that settled a ping. */
  let failures = 0;
  /** An `events` ping is among them. Another ping's failure may be its own alone, or its relay's. */
  let eventsFailed = false;
  /** A failure ends the round. The retry timer or `start` opens the next. */
  let roundOver = false;
  /** What the server asked for with `Retry-After`. */
  let notBeforeMs = 0;
  let cancelTimer: (() => void) | undefined;

  const attemptsLeft = (): number => (pressing && !rateLimit ? Infinity : rate.attemptsLeft());

  function releaseWaiters(): void {
    for (const [waiter, pings] of [...waiters]) {
      if ((!inFlight.size || !pings.some(outbox.has)) && waiters.delete(waiter)) waiter();
    }
  }

  function wakeAfter(delayMs: number): void {
    cancelTimer?.();
    cancelTimer = options.setTimer(() => queue(start), delayMs);
  }

  /** Untried pings first, deletion requests ahead; then the one that was tried longest ago. */
  function nextPing(): OutboxEntry | undefined {
    const rank = (ping: OutboxEntry): number => ping.turn ?? (isDeletionRequest(ping) ? -1 : 0);
    let next: OutboxEntry | undefined;
    for (const ping of outbox.pings()) {
      if (!inFlight.has(ping.id) && (!next || rank(ping) < rank(next))) next = ping;
    }
    // Retries go one at a time until the server takes a ping, so that an outage does not use up the rate limit.
    const holdsRetries = roundOver || (inFlight.size && (failures || !delivered));
    return next?.turn && holdsRetries ? undefined : next;
  }

  function backOff(ping: PendingPing, answer: UploadAnswer): void {
    const backoffMs = Math.min(FIRST_RETRY_DELAY_MS * 2 ** failures, MAX_RETRY_DELAY_MS);
    // Uploads that were under way together count as one failure.
    if (!roundOver) failures++;
    roundOver = true;
    eventsFailed ||= ping.name === EVENTS_PING_NAME;
    notBeforeMs = Math.max(notBeforeMs, monotonicMs() + Math.min(retryAfterMs(answer), MAX_RETRY_AFTER_MS));
    wakeAfter(backoffMs * (0.5 + Math.random() / 2));
  }

  function conclude(ping: PendingPing, answer: UploadAnswer | undefined, startMs: number): void {
    const outcome = answer && outcomeFor(ping, answer);
    const cause = answer?.cause ?? (answer?.status ? `status ${answer.status}` : "no answer");
    inFlight.delete(ping.id);
    if (outcome === "retry") {
      backOff(ping, answer!);
      report("upload_failed", ping.name, "Upload failed, and is tried again:", cause);
    } else {
      outbox.remove(ping);
      failures = 0;
      eventsFailed = false;
      if (outcome === "delivered") delivered++;
      else if (outcome) report("upload_refused", ping.name, "Ping refused and dropped:", cause);
    }
    if (answer) options.onAnswer(ping, answer, outcome!, monotonicMs() - startMs);
    advance();
  }

  function begin(ping: PendingPing): void {
    const startMs = monotonicMs();
    rate.count();
    outbox.markTried(ping);
    inFlight.set(
      ping.id,
      attempt!(ping, (answer) => queue(() => conclude(ping, answer, startMs))),
    );
  }

  function advance(): void {
    while (attempt && (!roundOver || pressing) && inFlight.size < options.maxInFlight()) {
      const waitMs = Math.max(notBeforeMs, attemptsLeft() > 0 ? 0 : rate.endMs()) - monotonicMs();
      if (waitMs > 0) {
        // With an empty outbox too: events may be gathering for the end of the wait.
        wakeAfter(waitMs + 1);
        break;
      }
      const ping = nextPing();
      if (!ping) break;
      begin(ping);
    }
    if (!inFlight.size) options.onIdle();
    releaseWaiters();
  }

  function start(): void {
    if (!options.maxInFlight()) return;
    roundOver = false;
    advance();
  }

  return {
    start,
    isFailing: () => failures > 0,
    isCongested() {
      const pending = outbox.size();
      if (pending && (eventsFailed || monotonicMs() < notBeforeMs || !attempt)) return true;
      // A slow server, too, would let the outbox overflow. Pings that fail are no such backlog.
      return (
        pending - inFlight.size >= attemptsLeft() || (!failures && !!inFlight.size && outbox.isCrowded())
      );
    },
    whenIdle: (waiter) => void (inFlight.size ? waiters.set(waiter, outbox.pings()) : waiter()),
    press() {
      pressing++;
      return () => void pressing--;
    },
    isUnderWay: (ping) => inFlight.has(ping.id),
    release: (ping) => void inFlight.delete(ping.id),
    status: () => ({ delivered, pending: outbox.size() }),
    close() {
      cancelTimer?.();
      inFlight.forEach((abandon) => abandon());
      inFlight.clear();
      releaseWaiters();
    },
  };
}
