// What the SDK records about itself for the `metrics` and `health` pings.
import * as database from "../../core/generated/gleanDatabase.js";
import { initCount } from "../../core/generated/gleanHealth.js";
import * as upload from "../../core/generated/gleanUpload.js";
import { pingsSubmitted, shutdownWait } from "../../core/generated/gleanValidation.js";
import { backlogOf } from "../../core/seam/backlog.js";
import type { PluginHost } from "../../core/seam/plugin.js";
import {
  type DiscardCause,
  isDeletionRequest,
  monotonicMs,
  outcomeOf,
  type UploadAnswer,
  UploadResultStatus,
} from "../../core/seam/toolkit.js";

const BYTES_PER_KILOBYTE = 1_024;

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
  recordDiscard(cause: DiscardCause, bytes: number): void;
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

export function monitorSdk(host: PluginHost): Monitor {
  const backlog = backlogOf(host);
  const uncounted: BuiltInPing[] = [];
  let found = { pings: 0, pingBytes: 0, journalChars: 0 };
  let shutdownSinceMs: number | undefined;

  function countSubmitted(): void {
    host.recordNow(() => uncounted.splice(0).forEach((name) => pingsSubmitted[name].add()));
  }

  return {
    surveyStorage() {
      const left = backlog
        .pings()
        .filter((ping) => !isDeletionRequest(ping) && backlog.isFromEarlierRun(ping));
      found = {
        pings: left.length,
        pingBytes: left.reduce((total, ping) => total + ping.bytes, 0),
        journalChars: backlog.journalChars(),
      };
    },
    recordStart: () =>
      host.recordNow(() => {
        initCount.add();
        upload.pendingPings.add(found.pings);
        upload.pendingPingsDirectorySize.accumulate(found.pingBytes / BYTES_PER_KILOBYTE);
        database.size.accumulate(found.journalChars);
        const fault = backlog.storageFault();
        if (fault) database.loadError.set(fault);
      }),
    noteSubmitted(pingName) {
      const name = BUILT_IN_PINGS.find((builtIn) => builtIn === pingName);
      if (name && uncounted.push(name) === 1) host.queue(countSubmitted);
    },
    countSubmitted,
    recordUpload: (answer, durationMs) =>
      host.recordNow(() => {
        const delivered = outcomeOf(answer) === "delivered";
        (delivered ? upload.sendSuccess : upload.sendFailure).accumulateSingleSample(durationMs);
        if (!delivered) countFailure(answer);
      }),
    recordDiscard: (cause, bytes) =>
      host.recordNow(() => {
        if (cause === "oversized") upload.discardedExceedingPingsSize.accumulate(bytes / BYTES_PER_KILOBYTE);
        else upload.pendingPingsDeleted[cause].add();
      }),
    noticeShutdown() {
      if (host.isStopping()) shutdownSinceMs ??= monotonicMs();
    },
    recordShutdownWait() {
      const sinceMs = shutdownSinceMs;
      if (sinceMs === undefined) return;
      host.recordNow(() => shutdownWait.accumulateSingleSample(monotonicMs() - sinceMs));
      backlog.persist();
    },
  };
}
