// What the SDK records about itself for the `metrics` and `health` pings.
import { monotonicMs } from "../../core/ambient.js";
import { recordNow } from "../../core/batching.js";
import { context } from "../../core/context.js";
import { dispatchFor } from "../../core/dispatcher.js";
import * as database from "../../core/generated/gleanDatabase.js";
import { initCount } from "../../core/generated/gleanHealth.js";
import * as upload from "../../core/generated/gleanUpload.js";
import { pingsSubmitted, shutdownWait } from "../../core/generated/gleanValidation.js";
import type { Run } from "../../core/run.js";
import { persist } from "../../core/storage/journal.js";
import type { PendingPing } from "../../core/storage/store.js";
import { isDeletionRequest, pendingPings } from "../../core/upload/outbox.js";
import { isDelivered } from "../../core/upload/outcome.js";
import { type UploadAnswer, UploadResultStatus } from "../../core/upload/transport.js";

const BYTES_PER_KILOBYTE = 1_024;
const PROBE_KEY = "probe";

const BUILT_IN_PINGS = ["baseline", "deletion-request", "events", "health", "metrics"] as const;
type BuiltInPing = (typeof BUILT_IN_PINGS)[number];

export interface Monitor {
  /** Looks at what earlier runs left, before start-up changes it. */
  surveyStorage(): void;
  recordStart(): void;
  noteSubmitted(pingName: string): void;
  /** Counts the noted pings. Not done at once, since a ping that is being collected is cleared next. */
  countSubmitted(): void;
  recordUpload(answer: UploadAnswer, durationMs: number): void;
  recordDiscard(cause: "count_quota" | "size_quota" | "oversized", bytes: number): void;
  noticeShutdown(): void;
  recordShutdownWait(): void;
}

function countFailure({ result, status }: UploadAnswer): void {
  const failures = upload.pingUploadFailure;
  if (result === UploadResultStatus.Done) return;
  if (result === UploadResultStatus.Incapable) failures.incapable.add();
  else if (result === UploadResultStatus.UnrecoverableFailure) failures.unrecoverable.add();
  else if (!status) failures.recoverable.add();
  else if (status >= 400 && status < 500) failures.status_code_4xx.add();
  else if (status >= 500 && status < 600) failures.status_code_5xx.add();
  else failures.status_code_unknown.add();
}

/** The error's code or name. Its message could hold a path, and so the user's name. */
function storageErrorKind({ storage }: Run): string {
  try {
    storage.set(PROBE_KEY, "");
    storage.remove(PROBE_KEY);
    return "transient";
  } catch (error) {
    const { code, name } = error as { code?: unknown; name?: unknown };
    return String(typeof code === "string" ? code : name);
  }
}

export function monitorSdk(run: Run): Monitor {
  const uncounted: BuiltInPing[] = [];
  let found = { pings: 0, pingBytes: 0, journalChars: 0 };
  let shutdownSinceMs: number | undefined;

  function countSubmitted(): void {
    recordNow(run, () => uncounted.splice(0).forEach((name) => pingsSubmitted[name].add()));
  }

  return {
    surveyStorage() {
      // The time alone cannot tell: the last run may have ended within this millisecond, or by another clock.
      const isEarlier = (ping: PendingPing): boolean =>
        ping.createdMs < run.startMs || !ping.key.includes(run.storage.writer);
      const left = pendingPings(run).filter((ping) => !isDeletionRequest(ping) && isEarlier(ping));
      found = {
        pings: left.length,
        pingBytes: left.reduce((total, ping) => total + ping.bytes, 0),
        journalChars: Object.values(run.journals).reduce(
          (total, { writtenChars }) => total + writtenChars,
          0,
        ),
      };
    },
    recordStart: () =>
      recordNow(run, () => {
        initCount.add();
        upload.pendingPings.add(found.pings);
        upload.pendingPingsDirectorySize.accumulate(found.pingBytes / BYTES_PER_KILOBYTE);
        database.size.accumulate(found.journalChars);
        if (run.storageFailed) database.loadError.set(storageErrorKind(run));
      }),
    noteSubmitted(pingName) {
      const name = BUILT_IN_PINGS.find((builtIn) => builtIn === pingName);
      if (name && uncounted.push(name) === 1) dispatchFor(run, countSubmitted);
    },
    countSubmitted,
    recordUpload: (answer, durationMs) =>
      recordNow(run, () => {
        const delivered = isDelivered(answer);
        (delivered ? upload.sendSuccess : upload.sendFailure).accumulateSingleSample(durationMs);
        if (!delivered) countFailure(answer);
      }),
    recordDiscard: (cause, bytes) =>
      recordNow(run, () => {
        if (cause === "oversized") upload.discardedExceedingPingsSize.accumulate(bytes / BYTES_PER_KILOBYTE);
        else upload.pendingPingsDeleted[cause].add();
      }),
    noticeShutdown() {
      if (context.stopped) shutdownSinceMs ??= monotonicMs();
    },
    recordShutdownWait() {
      const sinceMs = shutdownSinceMs;
      if (sinceMs === undefined) return;
      recordNow(run, () => shutdownWait.accumulateSingleSample(monotonicMs() - sinceMs));
      persist(run, true);
    },
  };
}
