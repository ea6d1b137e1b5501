// Connects the parts that a ping passes on its way out: assembly, the outbox, the schedule and the attempts.
import { isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import { createEventsPing, type EventsPing } from "../pings/events-ping.js";
import { createAssembler } from "../pings/payload.js";
import { createSubmitter, type Submitter } from "../pings/submit.js";
import type { Timeline } from "../pings/timeline.js";
import type { PendingPing } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import { createAttempt, type Preparation } from "../upload/attempt.js";
import { createOutbox, type DiscardCause, type Outbox } from "../upload/outbox.js";
import { createSchedule, type Schedule } from "../upload/schedule.js";
import type { Settings } from "./config.js";
import type { Durability } from "./durability.js";
import type { Gate } from "./gate.js";
import type { HookList } from "./hooks.js";
import type { BarePlatform } from "./platform.js";
import { screenPing } from "./screening.js";
import type { Tasks } from "./tasks.js";

export interface DeliveryOptions {
  applicationId: string;
  settings: Settings;
  platform: BarePlatform;
  tasks: Tasks;
  hooks: HookList;
  durable?: Durability;
  /** While true, not even a deletion request is sent. */
  isStopped(): unknown;
}

export interface Delivery {
  outbox: Outbox;
  uploads: Schedule;
  pings: Submitter;
  events: EventsPing;
  /** The gate, with what other writers have chosen up to now. */
  maySend(ping: PendingPing): boolean;
}

const DEFAULT_OUTBOX_PINGS = 500;

export function createDelivery(
  stores: Stores,
  timeline: Timeline,
  gate: Gate,
  options: DeliveryOptions,
): Delivery {
  const { settings, platform, tasks, hooks, durable } = options;
  const { serverEndpoint = "", httpClient, maxPendingPingsCount } = settings;
  const { limits } = platform;
  const bodies = durable?.bodies ?? new WeakMap<PendingPing, string>();
  /** The pings that have been dropped and not reported yet. */
  const dropped = new Map<DiscardCause, number>();

  function onDiscard(name: string, cause: DiscardCause, bytes: number): void {
    const count = dropped.get(cause) ?? 0;
    dropped.set(cause, count + 1);
    hooks.tell((one) => one.discarded?.(cause, bytes));
    if (count) return;
    // Once for all that the tasks now queued will drop.
    tasks.queue(() => {
      report("ping_dropped", name, `Pings dropped: ${dropped.get(cause)}, ${cause}.`);
      dropped.delete(cause);
    });
  }

  const outbox = createOutbox(bodies, {
    maxPings: maxPendingPingsCount ?? limits.outboxPings ?? DEFAULT_OUTBOX_PINGS,
    maxBytes: Math.min(settings.maxPendingPingsDirectorySize ?? Infinity, limits.outboxBytes),
    bodyBytes: (body) =>
      hooks.having("fits").every((one) => one.fits!(body)) ? platform.bodyBytes(body) : Infinity,
    onDiscard,
  });

  const isHeld = (): boolean => hooks.having("holdsUploads").some((one) => one.holdsUploads!());

  function maySend(ping: PendingPing): boolean {
    durable?.refresh();
    return !tasks.isClosed() && gate.maySend(ping) && (isDeletionRequest(ping) || !isHeld());
  }

  const attempt = createAttempt(bodies, {
    baseUrl: `${serverEndpoint.replace(/\/+$/, "")}/submit/${options.applicationId}`,
    settings,
    httpClient,
    platform,
    prepare: (ping) =>
      hooks
        .having("beforeUpload")
        .map((one) => one.beforeUpload!(ping))
        .filter(Boolean) as Preparation[],
    maySend,
  });

  const uploads = createSchedule(outbox, {
    rateLimit: settings.rateLimit,
    defaultPingsPerMinute: limits.pingsPerMinute,
    crowdedPings: (maxPendingPingsCount ?? DEFAULT_OUTBOX_PINGS) / 2,
    attempt: serverEndpoint || httpClient ? attempt : undefined,
    maxInFlight: () => (options.isStopped() ? 0 : tasks.isHurried() ? Infinity : limits.parallelUploads),
    mayBegin: (ping) =>
      !ping.awaitsSubmit &&
      !isHeld() &&
      hooks.having("mayUpload").every((one) => one.mayUpload!(ping)) &&
      gate.maySend(ping),
    setTimer: platform.setTimer,
    queue: tasks.queue,
    onBegin: durable?.bodies.noteAttempt,
    onAnswer(ping, answer, outcome, durationMs) {
      hooks.tell((one) => one.uploaded?.(answer, durationMs, ping, outcome));
      hooks.tell((one) =>
        one.afterUpload?.({ pingName: ping.name, documentId: ping.id, status: answer.status, outcome }),
      );
    },
    onIdle: () => events.submitIfDue(),
  });

  const pings = createSubmitter(stores, timeline, {
    assemble: createAssembler(settings, platform.info, gate.knobs, durable?.client),
    groupByRun: durable?.groupByRun,
    isEnabled: gate.isPingEnabled,
    serialize: (payload, name) => screenPing(hooks, payload, name),
    enter(definition, body, reason, deletes) {
      const ping = outbox.create(definition, body);
      if (ping) {
        outbox.add(Object.assign(ping, { stamp: gate.storedStamp(), deletes }));
        hooks.tell((one) => one.submitted?.(ping, reason));
      }
      return ping;
    },
    onOversized: (name, bytes) => onDiscard(name, "oversized", bytes),
    onCollected() {
      // Before any upload: after a crash, the same data must not go out again under another document id.
      durable?.persist();
      outbox.enforceQuota();
    },
    onSubmitted(name) {
      durable?.noteSubmitted(name);
      uploads.start();
    },
  });

  const events = createEventsPing(stores, pings, {
    rules: { ...settings, maxEvents: settings.maxEvents ?? limits.maxEvents },
    maxChars: limits.eventsPingChars,
    isCongested: uploads.isCongested,
  });

  return { outbox, uploads, pings, events, maySend };
}
