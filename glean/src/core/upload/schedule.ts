// Decides when each pending ping is tried: the order, the rate limit, and the waits after a failure.
import { monotonicMs, type SetTimer } from "../base/clock.js";
import type { UploadStatus } from "../context/context.js";
import { EVENTS_PING_NAME, isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { PendingPing } from "../storage/store.js";
import type { Attempt } from "./attempt.js";
import { DEFAULT_OUTBOX_PINGS, type Outbox } from "./outbox.js";
import { outcomeFor, retryAfterMs, type UploadOutcome } from "./outcome.js";
import type { UploadAnswer } from "./transport.js";

export interface RateLimit {
  secondsPerInterval: number;
  pingsPerInterval: number;
}

export interface ScheduleBasics {
  settings: { rateLimit?: RateLimit; maxPendingPingsCount?: number };
  platform: { setTimer: SetTimer; limits: { pingsPerMinute?: number } };
  /** Answers and timers come back as tasks. */
  tasks: { queue(task: () => void): void };
}

export interface ScheduleOptions {
  /** Absent where there is nowhere to send to. */
  attempt?: Attempt;
  /** How many uploads may be under way at once. While it is 0 the schedule stands still, and `Infinity` is a last chance. */
  parallelUploads(): number;
  /** Whether the ping's attempt may begin. One that may not is passed over. */
  mayUpload(ping: PendingPing): unknown;
  /** All slots are taken, and `next` waits. A ping that is returned begins all the same. */
  overtake(next: PendingPing): PendingPing | undefined;
  uploaded(answer: UploadAnswer, durationMs: number, ping: PendingPing, outcome: UploadOutcome): void;
  /** No upload is under way, be it because all are done or because the rest must wait. */
  onIdle(): void;
}

export interface Schedule {
  /** Opens a round of uploads, without waiting out the backoff. With `unlessFailing`, a backoff holds. */
  start(unlessFailing?: boolean): void;
  /** Whether a ping submitted now would have to wait for more than the uploads already under way. */
  isCongested(): boolean;
  /** Calls `waiter` once no upload is under way, or the pings that are pending now are all done. */
  whenIdle(waiter: () => void): void;
  /**
   * This may be the last chance to send: the default rate limit is lifted, and a failure holds back no ping
   * that was never tried. Returns what ends that.
   */
  press(): () => void;
  /** The pings that are under way. A host that has dropped an attempt without a word deletes it here, and adds it to the outbox. */
  readonly inFlight: Map<PendingPing, [startMs: number, abandon: () => void]>;
  status(): UploadStatus;
  /** Ends the timer, every upload and every wait. */
  close(): void;
}

const DEFAULT_PINGS_PER_MINUTE = 40;
const FIRST_RETRY_DELAY_MS = 1_000;
const MAX_RETRY_DELAY_MS = 300_000;
const MAX_RETRY_AFTER_MS = 3_600_000;

export function createSchedule(
  { settings, platform, tasks }: ScheduleBasics,
  outbox: Outbox,
  options: ScheduleOptions,
): Schedule {
  const { attempt, parallelUploads, mayUpload, overtake, uploaded, onIdle } = options;
  const { rateLimit, maxPendingPingsCount = DEFAULT_OUTBOX_PINGS } = settings;
  const {
    secondsPerInterval = 60,
    pingsPerInterval = platform.limits.pingsPerMinute ?? DEFAULT_PINGS_PER_MINUTE,
  } = rateLimit ?? {};
  const inFlight = new Map<PendingPing, [startMs: number, abandon: () => void]>();
  /** Each with the pings that it waits for. */
  const waiters = new Map<() => void, PendingPing[]>();
  let pressing = 0;
  let delivered = 0;
  /** The rate limit's interval opens with the first attempt after the last one has ended. */
  let intervalEndMs = 0;
  let attempts = 0;
  /** Failures since the last answer that settled a ping. */
  let failures = 0;
  /** An `events` ping is among them. Another ping's failure may be its own alone, or its relay's. */
  let eventsFailed = false;
  /** A failure ends the round. The retry timer or `start` opens the next. */
  let roundOver = false;
  /** What the server asked for with `Retry-After`. */
  let notBeforeMs = 0;
  let cancelTimer: (() => void) | undefined;

  const isLastChance = (): unknown => pressing || parallelUploads() === Infinity;

  const attemptsLeft = (): number =>
    !rateLimit && isLastChance()
      ? Infinity
      : pingsPerInterval - (monotonicMs() < intervalEndMs ? attempts : 0);

  function releaseWaiters(): void {
    for (const [waiter, pings] of [...waiters]) {
      while (pings.length && !outbox.pings.has(pings[pings.length - 1]!)) pings.pop();
      if ((!inFlight.size || !pings.length) && waiters.delete(waiter)) waiter();
    }
  }

  function wakeAfter(delayMs: number): void {
    cancelTimer?.();
    cancelTimer = platform.setTimer(() => tasks.queue(start), delayMs);
  }

  function backOff(ping: PendingPing, answer: UploadAnswer): void {
    const backoffMs = Math.min(FIRST_RETRY_DELAY_MS * 2 ** failures, MAX_RETRY_DELAY_MS);
    // Uploads that were under way together count as one failure.
    if (!roundOver) failures++;
    // A deletion request may be refused for weeks, while other pings are taken.
    roundOver ||= !isDeletionRequest(ping);
    eventsFailed ||= ping.name === EVENTS_PING_NAME;
    notBeforeMs = Math.max(notBeforeMs, monotonicMs() + Math.min(retryAfterMs(answer), MAX_RETRY_AFTER_MS));
    wakeAfter(backoffMs * (0.5 + Math.random() / 2));
  }

  function conclude(ping: PendingPing, answer: UploadAnswer | undefined, startMs: number): void {
    const outcome = answer && outcomeFor(ping, answer);
    const cause = answer?.cause ?? (answer?.status ? `status ${answer.status}` : "no answer");
    inFlight.delete(ping);
    if (outcome !== "retry") {
      outbox.remove(ping);
      failures = 0;
      eventsFailed = false;
      if (outcome === "delivered") delivered++;
      else if (outcome) report("upload_refused", ping.name, "Ping refused and dropped:", cause);
    } else if (outbox.pings.has(ping)) {
      outbox.add(ping);
      backOff(ping, answer!);
      report("upload_failed", ping.name, "Upload failed for now:", cause);
    }
    if (answer) uploaded(answer, monotonicMs() - startMs, ping, outcome!);
    advance();
  }

  function begin(ping: PendingPing): void {
    const startMs = monotonicMs();
    if (startMs >= intervalEndMs) {
      intervalEndMs = startMs + secondsPerInterval * 1000;
      attempts = 0;
    }
    attempts++;
    outbox.take(ping);
    inFlight.set(ping, [
      startMs,
      attempt!(ping, (answer) => tasks.queue(() => conclude(ping, answer, startMs))),
    ]);
  }

  /** Untried pings first, then the one that was tried longest ago. */
  function nextPing(): PendingPing | undefined {
    for (const ping of outbox.untried) {
      if (mayUpload(ping)) return inFlight.size < parallelUploads() ? ping : overtake(ping);
    }
    // Retries go one at a time until the server takes a ping, so that an outage does not use up the rate limit.
    if (roundOver || inFlight.size >= (failures || !delivered ? 1 : parallelUploads())) return undefined;
    for (const ping of outbox.tried) if (mayUpload(ping)) return ping;
    return undefined;
  }

  function advance(): void {
    while (attempt && parallelUploads() && (!roundOver || isLastChance())) {
      const waitMs = Math.max(notBeforeMs, attemptsLeft() > 0 ? 0 : intervalEndMs) - monotonicMs();
      // With an empty outbox too: events may be gathering for the end of the wait.
      if (waitMs > 0) wakeAfter(waitMs + 1);
      const ping = waitMs <= 0 && nextPing();
      if (!ping) break;
      begin(ping);
    }
    if (!inFlight.size) onIdle();
    releaseWaiters();
  }

  function start(unlessFailing?: boolean): void {
    if (!parallelUploads()) return;
    const mayRetry = !(unlessFailing === true && failures);
    roundOver &&= !mayRetry;
    // A deletion request passes every limit. Only its retries wait for the server's sake.
    for (const ping of [...outbox.deletions]) {
      if (attempt && (!ping.turn || (mayRetry && monotonicMs() >= notBeforeMs))) begin(ping);
    }
    advance();
  }

  return {
    start,
    isCongested() {
      const pending = outbox.pings.size;
      if (pending && (eventsFailed || monotonicMs() < notBeforeMs || !attempt)) return true;
      // A slow server, too, would let the outbox overflow. Pings that fail are no such backlog.
      return (
        pending - inFlight.size >= attemptsLeft() ||
        (!failures && !!inFlight.size && pending > maxPendingPingsCount / 2)
      );
    },
    whenIdle: (waiter) => void (inFlight.size ? waiters.set(waiter, [...outbox.pings]) : waiter()),
    press() {
      pressing++;
      return () => void pressing--;
    },
    inFlight,
    status: () => ({ delivered, pending: outbox.pings.size }),
    close() {
      cancelTimer?.();
      inFlight.forEach(([, abandon]) => abandon());
      inFlight.clear();
      releaseWaiters();
    },
  };
}
