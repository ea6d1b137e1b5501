// Turns what is stored for a ping into bodies in the outbox.
import type { JsonObject } from "../base/json.js";
import type { PingOptions } from "../context/ping-options.js";
import { EVENTS_PING, knownPings } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { Stamp } from "../context/recordings.js";
import { ANNOTATIONS, type PendingPing } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { Bookkeeping, PayloadEvent, PingContent } from "./payload.js";
import type { groupByRun } from "./restarts.js";
import type { Timeline } from "./timeline.js";

export interface SubmitterBasics {
  stores: Stores;
  timeline: Timeline;
  gate: { isPingEnabled(name: string, stamp?: Stamp): boolean };
}

/** Puts a ping in the outbox. Returns nothing if it was dropped, and `false` if it is too large and has events to share out. */
export type Enter = (ping: PingOptions, content: PingContent) => PendingPing | false | undefined;

export interface Submitter {
  /** Moves the ping's data into the outbox, whether or not the ping is enabled. */
  collect(ping: PingOptions, reason?: string, calledMs?: number, clientId?: string): void;
  /** Collects the ping if it is enabled, and then those that follow it. `stamp` and `calledMs` are the call's. */
  submit(ping: PingOptions, reason?: string, stamp?: Stamp, calledMs?: number): void;
}

const MAX_REASON_LENGTH = 30;

function declaredReason(ping: PingOptions, reason?: string): string | undefined {
  return ping.reasonCodes?.includes(reason!) && reason!.length <= MAX_REASON_LENGTH ? reason : undefined;
}

/** `onCollected` is told once a ping's data has become what was entered. `group` is given where events outlast their run. */
export function createSubmitter(
  { stores, timeline, gate }: SubmitterBasics,
  enter: Enter,
  onCollected: () => void,
  onSubmitted: (pingName: string) => void,
  group?: typeof groupByRun,
): Submitter {
  const collect: Submitter["collect"] = (ping, reason, calledMs, clientId) => {
    const { name } = ping;
    const { [ANNOTATIONS]: stored = {}, ...metrics } = stores.readValues(name);
    const bookkeeping = { seq: 0, startMs: timeline.startMs(), ...(stored as JsonObject) } as Bookkeeping;
    const records = stores.held("ping").get(name)?.events ?? [];
    const [first = [], ...later] = group?.(
      timeline,
      records,
      metrics,
      (stored as Partial<Bookkeeping>).startMs,
    ) ?? [timeline.toEvents(records)];
    const isEmpty = !first.length && (ping === EVENTS_PING || !Object.keys(metrics).length);
    if (isEmpty && !ping.sendIfEmpty) return;

    // A call that waited keeps its time, unless the ping's period began only after it.
    const endMs = calledMs! >= bookkeeping.startMs ? calledMs! : Date.now();
    const pending: PendingPing[] = [];
    const store = (events: PayloadEvent[], values: JsonObject = {}): void => {
      const entry = enter(ping, { ...bookkeeping, metrics: values, events, reason, endMs, clientId });
      if (entry) {
        pending.push(entry);
        bookkeeping.seq++;
        bookkeeping.startMs = endMs;
      } else if (entry === false) {
        const half = events.splice(events.length >> 1);
        const shift = half[0]!.timestamp;
        for (const event of half) event.timestamp -= shift;
        store(events, values);
        store(half);
      }
    };
    store(first, metrics);
    for (const events of later) store(events);

    stores.setValue("user", name, [ANNOTATIONS, "seq"], pending.length);
    stores.setValue("user", name, [ANNOTATIONS, "startMs"], endMs, true);
    stores.add(["p", name, pending, true]);
    onCollected();
  };

  function submit(
    ping: PingOptions,
    reason?: string,
    stamp?: Stamp,
    calledMs?: number,
    done = new Set<string>(),
  ): void {
    // A ping that follows another need not know that one's reasons.
    if (!done.size && reason != null && !declaredReason(ping, reason)) {
      report("invalid_call", ping.name, "Invalid reason:", reason);
    }
    done.add(ping.name);
    if (gate.isPingEnabled(ping.name, stamp)) {
      collect(ping, declaredReason(ping, reason), calledMs);
      onSubmitted(ping.name);
    }
    knownPings().forEach((other, name) => {
      const follows = ping.schedulesPings?.includes(name) || other.pingSchedule?.includes(ping.name);
      if (follows && !done.has(name)) submit(other, reason, stamp, calledMs, done);
    });
  }

  return { collect, submit };
}
