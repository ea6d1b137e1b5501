// Decides when each pending ping is tried: the order, the rate limit, and the waits after a failure.
import { monotonicMs, type SetTimer } from "../base/clock.js";
import type { UploadStatus } from "../context/context.js";
import { EVENTS_PING_NAME, isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { PendingPing } from "../storage/store.js";
import type { Attempt } from "./attempt.js";
import type { Outbox } from "./outbox.js";
import { outcomeOf, retryAfterMs } from "./outcome.js";
import type { UploadAnswer } from "./transport.js";

export interface RateLimit {
  secondsPerInterval: number;
  pingsPerInterval: number;
}

export interface ScheduleOptions {
  rateLimit: RateLimit;
  /** Absent where there is nowhere to send to. */
  attempt?: Attempt;
  /** How many uploads may be under way at once. While it is 0, the schedule stands still. */
  maxInFlight(): number;
  setTimer: SetTimer;
  /** Answers and timers come back as tasks, so that another writer's opt-out is noticed before the next upload. */
  queue(task: () => void): void;
  onAnswer(ping: PendingPing, answer: UploadAnswer, durationMs: number): void;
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
  whenIdle(waiter: () => void): void;
  status(): UploadStatus;
  /** Ends the timer, and every wait. */
  close(): void;
}

const FIRST_RETRY_DELAY_MS = 1_000;
const MAX_RETRY_DELAY_MS = 300_000;
const MAX_RETRY_AFTER_MS = 3_600_000;

export function createSchedule(outbox: Outbox, options: ScheduleOptions): Schedule {
  const { rateLimit, attempt, queue } = options;
  /** Document ids. */
  const inFlight = new Set<string>();
  /** For each ping that failed, the number of its last attempt. */
  const failedAt = new WeakMap<PendingPing, number>();
  const idleWaiters: (() => void)[] = [];
  let attempts = 0;
  let delivered = 0;
  /** Failures since the last answer that settled a ping. */
  let failures = 0;
  /** An `events` ping is among them. Another ping's failure may be its own alone, or its relay's. */
  let eventsFailed = false;
  /** A failure ends the round. The retry timer or `start` opens the next. */
  let roundOver = false;
  /** What the server asked for with `Retry-After`. */
  let notBeforeMs = 0;
  let windowEndMs = 0;
  let windowAttempts = 0;
  let cancelTimer: (() => void) | undefined;

  const attemptsLeft = (): number =>
    rateLimit.pingsPerInterval - (monotonicMs() < windowEndMs ? windowAttempts : 0);

  const releaseWaiters = (): void => idleWaiters.splice(0).forEach((waiter) => waiter());

  function wakeAfter(delayMs: number): void {
    cancelTimer?.();
    cancelTimer = options.setTimer(() => queue(start), delayMs);
  }

  /** Untried pings first, deletion requests ahead; then the one that failed longest ago. */
  function nextPing(): PendingPing | undefined {
    const rank = (ping: PendingPing): number => failedAt.get(ping) ?? (isDeletionRequest(ping) ? -1 : 0);
    let next: PendingPing | undefined;
    for (const ping of outbox.pings()) {
      if (!inFlight.has(ping.id) && (!next || rank(ping) < rank(next))) next = ping;
    }
    // Retries go one at a time, so that an outage does not use up the rate limit.
    return next && inFlight.size && failedAt.has(next) ? undefined : next;
  }

  function backOff(ping: PendingPing, answer: UploadAnswer): void {
    const backoffMs = Math.min(FIRST_RETRY_DELAY_MS * 2 ** failures, MAX_RETRY_DELAY_MS);
    // Uploads that were under way together count as one failure.
    if (!roundOver) failures++;
    roundOver = true;
    eventsFailed ||= ping.name === EVENTS_PING_NAME;
    failedAt.set(ping, ++attempts);
    notBeforeMs = Math.max(notBeforeMs, monotonicMs() + Math.min(retryAfterMs(answer), MAX_RETRY_AFTER_MS));
    wakeAfter(backoffMs * (0.5 + Math.random() / 2));
  }

  function conclude(ping: PendingPing, answer: UploadAnswer | undefined, startMs: number): void {
    const outcome = answer && outcomeOf(answer);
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
    if (answer) options.onAnswer(ping, answer, monotonicMs() - startMs);
    advance();
  }

  function begin(ping: PendingPing): void {
    const startMs = monotonicMs();
    if (startMs >= windowEndMs) {
      windowEndMs = startMs + rateLimit.secondsPerInterval * 1000;
      windowAttempts = 0;
    }
    windowAttempts++;
    inFlight.add(ping.id);
    void attempt!(ping).then((answer) => queue(() => conclude(ping, answer, startMs)));
  }

  function advance(): void {
    while (attempt && !roundOver && inFlight.size < options.maxInFlight()) {
      const waitMs = Math.max(notBeforeMs, attemptsLeft() > 0 ? 0 : windowEndMs) - monotonicMs();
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
    if (!inFlight.size) releaseWaiters();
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
      return pending - inFlight.size >= attemptsLeft();
    },
    whenIdle: (waiter) => void (inFlight.size ? idleWaiters.push(waiter) : waiter()),
    status: () => ({ delivered, pending: outbox.size() }),
    close() {
      cancelTimer?.();
      releaseWaiters();
    },
  };
}
