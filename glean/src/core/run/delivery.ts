// Connects the parts that a ping passes on its way out: assembly, the outbox, the schedule and the attempts.
import { createOutbox, DEFAULT_OUTBOX_PINGS, type DiscardCause, type Outbox } from "../upload/outbox.js";
import { isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import { createEventsPing, type EventsPing } from "../pings/events-ping.js";
import { createSubmitter, type Enter, type Submitter } from "../pings/submit.js";
import { createAssembler } from "../pings/payload.js";
import { createAttempt, type Preparation } from "../upload/attempt.js";
import { createSchedule, type Schedule } from "../upload/schedule.js";
import { screenPing } from "./screening.js";
import type { PendingPing } from "../storage/store.js";
import type { Basics } from "./basics.js";
import type { Durability } from "./durability.js";

export interface Delivery {
  outbox: Outbox;
  uploads: Schedule;
  pings: Submitter;
  events: EventsPing;
  /** The gate, with what other writers have chosen up to now. */
  maySend(ping: PendingPing): boolean;
}

/** While `isStopped`, not even a deletion request is sent. */
export function createDelivery(basics: Basics, isStopped: () => unknown, durable?: Durability): Delivery {
  const { settings, platform, tasks, hooks, gate } = basics;
  const { limits } = platform;
  const assemble = createAssembler(settings, platform.info, gate.knobs, durable?.client);
  const bodies = durable?.bodies ?? new WeakMap<PendingPing, string>();
  /** The pings that have been dropped and not reported yet. */
  const dropped = new Map<DiscardCause, number>();

  function onDiscard(name: string, cause: DiscardCause, bytes: number): void {
    const count = dropped.get(cause) ?? 0;
    dropped.set(cause, count + 1);
    hooks.tell("discarded", cause, bytes);
    if (count) return;
    // Once for all that the tasks now queued will drop.
    tasks.queue(() => {
      report("ping_dropped", name, `Pings dropped: ${dropped.get(cause)}, ${cause}.`);
      dropped.delete(cause);
    });
  }

  const outbox = createOutbox(
    bodies,
    settings.maxPendingPingsCount ?? limits.outboxPings ?? DEFAULT_OUTBOX_PINGS,
    Math.min(settings.maxPendingPingsDirectorySize ?? Infinity, limits.outboxBytes),
    (body) => (hooks.ask("fits", body).every(Boolean) ? platform.bodyBytes(body) : Infinity),
    onDiscard,
  );

  const isOpenFor = (ping: PendingPing): boolean =>
    gate.maySend(ping) && (isDeletionRequest(ping) || !hooks.ask("holdsUploads").some(Boolean));

  function maySend(ping: PendingPing): boolean {
    durable?.refresh();
    return !tasks.isClosed && isOpenFor(ping);
  }

  const prepare = (ping: PendingPing): Preparation[] =>
    hooks.ask("beforeUpload", ping).filter(Boolean) as Preparation[];

  const uploads = createSchedule(basics, outbox, {
    attempt:
      settings.serverEndpoint || settings.httpClient
        ? createAttempt(basics, bodies, prepare, maySend)
        : undefined,
    parallelUploads: () => (isStopped() ? 0 : tasks.isHurried ? Infinity : limits.parallelUploads),
    mayUpload: (ping) => !ping.awaitsSubmit && isOpenFor(ping) && hooks.ask("mayUpload", ping).every(Boolean),
    overtake: (next) => hooks.ask("overtake", next)[0],
    uploaded(answer, durationMs, ping, outcome) {
      hooks.tell("uploaded", answer, durationMs, ping, outcome);
      hooks.tell("afterUpload", { pingName: ping.name, documentId: ping.id, status: answer.status, outcome });
    },
    onIdle: () => events.submitIfDue(),
  });

  const enter: Enter = (definition, content) => {
    const body = screenPing(hooks, assemble(definition, content), definition.name);
    if (!body) return undefined;
    const ping = outbox.create(definition, body);
    if (ping) {
      outbox.add(Object.assign(ping, { stamp: gate.storedStamp(), deletes: content.clientId }));
      hooks.tell("submitted", ping, content.reason);
    } else if (content.events.length > 1) return false;
    else onDiscard(definition.name, "oversized", body.length);
    return ping;
  };

  function onCollected(): void {
    // Before any upload: after a crash, the same data must not go out again under another document id.
    durable?.persist();
    outbox.trim();
  }

  function onSubmitted(name: string): void {
    hooks.tell("called", name);
    uploads.start();
  }

  const pings = createSubmitter(basics, enter, onCollected, onSubmitted, durable?.groupByRun);
  const events = createEventsPing(basics, pings, uploads.isCongested);

  return { outbox, uploads, pings, events, maySend };
}
