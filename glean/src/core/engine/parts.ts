// Creates the parts of a run, and connects them. Each keeps its own state, and none knows those above it.
import { type Client, createClient } from "../client/client.js";
import { io } from "../generated/gleanError.js";
import { deletedPingsAfterQuotaHit } from "../generated/gleanUpload.js";
import { cut } from "../metrics/batching.js";
import { createEventsPing, type EventsPing } from "../pings/events-ping.js";
import { createAssembler } from "../pings/payload.js";
import { createSubmitter, type Submitter } from "../pings/submit.js";
import { createSwitches, type Switches } from "../pings/switches.js";
import { createTimeline, type Timeline } from "../pings/timeline.js";
import { type Access, createAccess } from "../storage/access.js";
import type { PendingPing } from "../storage/store.js";
import { createStores, type Stores } from "../storage/stores.js";
import { createAttempt, type Preparation } from "../upload/attempt.js";
import { createOutbox, type Outbox } from "../upload/outbox.js";
import { createSchedule, type Schedule } from "../upload/schedule.js";
import type { Settings } from "./config.js";
import { createHookList, type HookList } from "./hooks.js";
import { createIntake, type Intake } from "./intake.js";
import type { Platform } from "./platform.js";
import { screenPing } from "./screening.js";
import { createTasks, type Tasks } from "./tasks.js";

export interface Parts {
  readonly settings: Settings;
  readonly platform: Platform;
  readonly tasks: Tasks;
  readonly hooks: HookList;
  readonly access: Access;
  readonly stores: Stores;
  readonly client: Client;
  readonly outbox: Outbox;
  readonly uploads: Schedule;
  readonly switches: Switches;
  readonly timeline: Timeline;
  readonly submitter: Submitter;
  readonly eventsPing: EventsPing;
  readonly intake: Intake;
  /** Whether a hook keeps any upload from beginning. */
  isHeld(): boolean;
  /** Until the result is called, once, the `events` ping is not submitted for being due. */
  holdEvents(): () => void;
}

export function createParts(
  applicationId: string,
  wanted: boolean,
  settings: Settings,
  platform: Platform,
): Parts {
  const { limits } = platform;
  const { serverEndpoint = "", httpClient } = settings;
  const tasks = createTasks();
  const hooks = createHookList();
  const access = createAccess(platform.storage);
  const client = createClient(access, wanted);
  const stores = createStores(access, client.epoch);
  const switches = createSwitches(client);
  const timeline = createTimeline(stores, settings.enableEventTimestamps !== false);
  const isHeld = (): boolean => hooks.having("holdsUploads").some((one) => one.holdsUploads!());
  let eventHolds = 0;
  const submitDueEvents = (): void => void (eventHolds || eventsPing.submitIfDue());

  const intake = createIntake(stores, switches, timeline, {
    hooks,
    maxEventChars: limits.storedEventsChars,
    onEvent: submitDueEvents,
  });

  const outbox = createOutbox(access, stores, {
    maxPings: settings.maxPendingPingsCount,
    maxBytes: Math.min(settings.maxPendingPingsDirectorySize, limits.outboxBytes),
    bodyBytes: platform.bodyBytes,
    onUnstored: () => intake.count(io),
    onDiscard(cause, bytes) {
      if (cause !== "oversized") intake.count(deletedPingsAfterQuotaHit);
      hooks.tell((one) => one.discarded?.(cause, bytes));
    },
  });

  const attempt = createAttempt(access, {
    baseUrl: `${serverEndpoint.replace(/\/+$/, "")}/submit/${applicationId}`,
    headers: settings.headers,
    httpClient,
    platform,
    prepare: (ping) =>
      hooks
        .having("beforeUpload")
        .map((one) => one.beforeUpload!(ping))
        .filter(Boolean) as Preparation[],
    // An attempt that had to wait asks again.
    isClosed: () => tasks.isClosed() || isHeld(),
  });

  const sendable = (): PendingPing[] => outbox.pings().filter((ping) => !ping.awaitsSubmit);
  const uploads = createSchedule(
    { ...outbox, pings: sendable },
    {
      rateLimit: settings.rateLimit,
      defaultPingsPerMinute: limits.pingsPerMinute,
      attempt: serverEndpoint || httpClient ? attempt : undefined,
      maxInFlight: () =>
        !tasks.isReady() || isHeld() ? 0 : tasks.isHurried() ? Infinity : limits.parallelUploads,
      setTimer: platform.setTimer,
      queue: tasks.queue,
      onAnswer({ name, id }, answer, outcome, durationMs) {
        hooks.tell((one) => one.uploaded?.(answer, durationMs));
        hooks.tell((one) =>
          one.afterUpload?.({ pingName: name, documentId: id, status: answer.status, outcome }),
        );
      },
      onIdle: submitDueEvents,
    },
  );

  const submitter = createSubmitter(stores, timeline, outbox, {
    assemble: createAssembler(settings, platform.info, client, switches),
    isEnabled: switches.isPingEnabled,
    serialize: (payload, name) => screenPing(hooks, payload, name),
    onStored: (ping, reason) => hooks.tell((one) => one.submitted?.(ping, reason)),
    onSubmitted(name?: string) {
      for (const ping of outbox.pings())
        if (ping.awaitsSubmit && ping.name === name) ping.awaitsSubmit = false;
      uploads.start();
    },
  });

  const eventsPing = createEventsPing(stores, submitter, {
    rules: settings,
    maxChars: limits.eventsPingChars,
    isCongested: uploads.isCongested,
  });

  return {
    settings,
    platform,
    tasks,
    hooks,
    access,
    stores,
    client,
    outbox,
    uploads,
    switches,
    timeline,
    submitter,
    eventsPing,
    intake,
    isHeld,
    holdEvents() {
      eventHolds++;
      return () => {
        cut();
        tasks.queue(() => {
          eventHolds--;
          submitDueEvents();
        });
      };
    },
  };
}
