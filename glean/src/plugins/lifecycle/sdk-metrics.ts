// What the SDK records about itself for the `metrics` and `health` pings.
import * as database from "./generated/gleanDatabase.js";
import { initCount } from "./generated/gleanHealth.js";
import * as upload from "../../core/generated/gleanUpload.js";
import { pingsSubmitted, shutdownWait } from "./generated/gleanValidation.js";
import { type DurableHost, isStopping, recordNow, type WaitingPing } from "../../core/api/plugin.js";
import {
  type DiscardCause,
  isDeletionRequest,
  monotonicMs,
  outcomeOf,
  type UploadAnswer,
  UploadResultStatus,
} from "../../core/api/toolkit.js";

const BYTES_PER_KILOBYTE = 1_024;
const LIFETIMES = ["user", "application", "ping"];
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

/** The time alone cannot tell: the last run may have ended within this millisecond, or by another clock. */
const isFromEarlierRun = (host: DurableHost, { createdMs, key }: WaitingPing): boolean =>
  createdMs < host.timeline.startMs() || !!host.withStorage(({ writer }) => !key.includes(writer));

/** If storage has failed in this run: the error's code or name. Its message could hold the user's name. */
function storageFault(host: DurableHost): string | undefined | null {
  if (!host.hasFailed()) return undefined;
  return host.withStorage((storage) => {
    try {
      storage.set(PROBE_KEY, "");
      storage.remove(PROBE_KEY);
      return "transient";
    } catch (error) {
      const { code, name } = error as { code?: unknown; name?: unknown };
      return String(typeof code === "string" ? code : name);
    }
  });
}

/** At start-up this writer has adopted what earlier runs left, so its journals hold all of that. */
const journalChars = (host: DurableHost): number | null | undefined =>
  host.withStorage((storage) =>
    storage
      .keys()
      .filter((key) => LIFETIMES.some((lifetime) => key.startsWith(`${lifetime}.${storage.writer}.`)))
      .reduce((total, key) => total + (storage.get(key)?.length ?? 0), 0),
  );

export function monitorSdk(host: DurableHost): Monitor {
  const uncounted: BuiltInPing[] = [];
  let found = { pings: 0, pingBytes: 0, journalChars: 0 };
  let shutdownSinceMs: number | undefined;

  function countSubmitted(): void {
    recordNow(host, () => uncounted.splice(0).forEach((name) => pingsSubmitted[name].add()));
  }

  return {
    surveyStorage() {
      const left = [...host.outbox.pings].filter(
        (ping) => !isDeletionRequest(ping) && isFromEarlierRun(host, ping),
      );
      found = {
        pings: left.length,
        pingBytes: left.reduce((total, ping) => total + ping.bytes, 0),
        journalChars: journalChars(host) ?? 0,
      };
    },
    recordStart: () =>
      recordNow(host, () => {
        initCount.add();
        upload.pendingPings.add(found.pings);
        upload.pendingPingsDirectorySize.accumulate(found.pingBytes / BYTES_PER_KILOBYTE);
        database.size.accumulate(found.journalChars);
        const fault = storageFault(host);
        if (fault) database.loadError.set(fault);
      }),
    noteSubmitted(pingName) {
      const name = BUILT_IN_PINGS.find((builtIn) => builtIn === pingName);
      if (name && uncounted.push(name) === 1) host.queue(countSubmitted);
    },
    countSubmitted,
    recordUpload: (answer, durationMs) =>
      recordNow(host, () => {
        const delivered = outcomeOf(answer) === "delivered";
        (delivered ? upload.sendSuccess : upload.sendFailure).accumulateSingleSample(durationMs);
        if (!delivered) countFailure(answer);
      }),
    recordDiscard: (cause, bytes) =>
      recordNow(host, () => {
        if (cause === "oversized") upload.discardedExceedingPingsSize.accumulate(bytes / BYTES_PER_KILOBYTE);
        else upload.pendingPingsDeleted[cause].add();
      }),
    noticeShutdown() {
      if (isStopping()) shutdownSinceMs ??= monotonicMs();
    },
    recordShutdownWait() {
      const sinceMs = shutdownSinceMs;
      if (sinceMs === undefined) return;
      recordNow(host, () => shutdownWait.accumulateSingleSample(monotonicMs() - sinceMs));
      host.persist(true);
    },
  };
}
