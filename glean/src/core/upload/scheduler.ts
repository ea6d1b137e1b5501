// Decides when each pending ping is tried: the order, the rate limit, and the waits after a failure.
import { log, monotonicMs } from "../ambient.js";
import { dispatchFor } from "../dispatcher.js";
import { EVENTS_PING_NAME } from "../pings/options.js";
import { askPlugins } from "../plugin.js";
import type { Run } from "../run.js";
import type { PendingPing } from "../storage/store.js";
import { attemptUpload } from "./attempt.js";
import { isDeletionRequest, pendingPings, removePing } from "./outbox.js";
import { isDelivered, isRefused, retryAfterMs } from "./outcome.js";
import type { UploadAnswer } from "./transport.js";

export interface UploadState {
  /** Document ids. */
  readonly inFlight: Set<string>;
  /** For each ping that failed, the number of its last attempt. */
  readonly failedAt: WeakMap<PendingPing, number>;
  attempts: number;
  /** Failures since the last answer that settled a ping. */
  failures: number;
  /** An `events` ping is among them. Another ping's failure may be its own alone, or its relay's. */
  eventsFailed?: boolean;
  /** A failure ends the round. The retry timer or `startUploads` opens the next. */
  roundOver?: boolean;
  /** What the server asked for with `Retry-After`. */
  notBeforeMs: number;
  windowEndMs: number;
  windowAttempts: number;
  cancelTimer?: () => void;
  readonly idleWaiters: (() => void)[];
}

const FIRST_RETRY_DELAY_MS = 1_000;
const MAX_RETRY_DELAY_MS = 300_000;
const MAX_RETRY_AFTER_MS = 3_600_000;

export function createUploadState(): UploadState {
  return {
    inFlight: new Set(),
    failedAt: new WeakMap(),
    attempts: 0,
    failures: 0,
    notBeforeMs: 0,
    windowEndMs: 0,
    windowAttempts: 0,
    idleWaiters: [],
  };
}

function canUpload({ settings }: Run): boolean {
  return !!(settings.serverEndpoint || settings.httpClient);
}

function attemptsLeft({ upload, settings }: Run): number {
  return (
    settings.rateLimit.pingsPerInterval - (monotonicMs() < upload.windowEndMs ? upload.windowAttempts : 0)
  );
}

/** Whether a ping submitted now would have to wait for more than the uploads already under way. */
export function isCongested(run: Run): boolean {
  const { upload } = run;
  const pending = run.journals.ping.store.outbox.size;
  if (pending && (upload.eventsFailed || monotonicMs() < upload.notBeforeMs || !canUpload(run))) return true;
  return pending - upload.inFlight.size >= attemptsLeft(run);
}

function wakeAfter(run: Run, delayMs: number): void {
  run.upload.cancelTimer?.();
  run.upload.cancelTimer = run.platform.setTimer(() => dispatchFor(run, startUploads), delayMs);
}

/** Untried pings first, deletion requests ahead; then the one that failed longest ago. */
function nextPing(run: Run): PendingPing | undefined {
  const { inFlight, failedAt } = run.upload;
  const rank = (ping: PendingPing): number => failedAt.get(ping) ?? (isDeletionRequest(ping) ? -1 : 0);
  let next: PendingPing | undefined;
  for (const ping of pendingPings(run)) {
    if (!inFlight.has(ping.id) && (!next || rank(ping) < rank(next))) next = ping;
  }
  // Retries go one at a time, so that an outage does not use up the rate limit.
  return next && inFlight.size && failedAt.has(next) ? undefined : next;
}

function conclude(run: Run, ping: PendingPing, answer: UploadAnswer | undefined, startMs: number): void {
  const { upload } = run;
  const undelivered = answer && !isDelivered(answer);
  upload.inFlight.delete(ping.id);
  if (undelivered && !isRefused(answer)) {
    const backoffMs = Math.min(FIRST_RETRY_DELAY_MS * 2 ** upload.failures, MAX_RETRY_DELAY_MS);
    // Uploads that were under way together count as one failure.
    if (!upload.roundOver) upload.failures++;
    upload.roundOver = true;
    upload.eventsFailed ||= ping.name === EVENTS_PING_NAME;
    upload.failedAt.set(ping, ++upload.attempts);
    const askedMs = Math.min(retryAfterMs(answer), MAX_RETRY_AFTER_MS);
    upload.notBeforeMs = Math.max(upload.notBeforeMs, monotonicMs() + askedMs);
    wakeAfter(run, backoffMs * (0.5 + Math.random() / 2));
  } else {
    removePing(run, ping);
    upload.failures = 0;
    upload.eventsFailed = false;
    if (undelivered) log("warn", ping.name, "Ping refused and dropped:", answer);
  }
  if (answer) askPlugins(run, (plugin) => plugin.uploaded?.(run, ping, answer, monotonicMs() - startMs));
  advance(run);
}

function begin(run: Run, ping: PendingPing): void {
  const { upload } = run;
  const startMs = monotonicMs();
  if (startMs >= upload.windowEndMs) {
    upload.windowEndMs = startMs + run.settings.rateLimit.secondsPerInterval * 1000;
    upload.windowAttempts = 0;
  }
  upload.windowAttempts++;
  upload.inFlight.add(ping.id);
  // As a task, so that an opt-out by another writer is noticed before the next upload.
  void attemptUpload(run, ping).then((answer) =>
    dispatchFor(run, () => conclude(run, ping, answer, startMs)),
  );
}

function advance(run: Run): void {
  const { upload } = run;
  const maxInFlight = run.hurried ? Infinity : run.platform.limits.parallelUploads;
  while (canUpload(run) && !upload.roundOver && upload.inFlight.size < maxInFlight) {
    const waitMs =
      Math.max(upload.notBeforeMs, attemptsLeft(run) > 0 ? 0 : upload.windowEndMs) - monotonicMs();
    if (waitMs > 0) {
      // With an empty outbox too: events may be gathering for the end of the wait.
      wakeAfter(run, waitMs + 1);
      break;
    }
    const ping = nextPing(run);
    if (!ping) break;
    begin(run, ping);
  }
  if (!upload.inFlight.size) run.onUploadsIdle(run);
  if (!upload.inFlight.size) for (const waiter of upload.idleWaiters.splice(0)) waiter();
}

/** Opens a round of uploads, without waiting out the backoff. */
export function startUploads(run: Run): void {
  if (!run.ready) return;
  run.upload.roundOver = false;
  advance(run);
}

/** Calls `waiter` once no upload is under way, be it because all are done or because the rest must wait. */
export function whenUploadsIdle(run: Run, waiter: () => void): void {
  if (run.upload.inFlight.size) run.upload.idleWaiters.push(waiter);
  else waiter();
}
