// Turns what is stored for a ping into bodies in the outbox.
import type { JsonObject } from "../base/json.js";
import type { PingOptions } from "../context/ping-options.js";
import { EVENTS_PING, knownPings } from "../context/pings.js";
import { report } from "../context/problems.js";
import type { Stamp } from "../context/recordings.js";
import { ANNOTATIONS, type PendingPing } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { Assemble, Bookkeeping, PayloadEvent, PingPayload } from "./payload.js";
import type { groupByRun } from "./restarts.js";
import type { Timeline } from "./timeline.js";

export interface SubmitterOptions {
  assemble: Assemble;
  /** Where events outlast their run. */
  groupByRun?: typeof groupByRun;
  isEnabled(pingName: string, stamp?: Stamp): boolean;
  /** The body to store for `payload`, or nothing to drop it. */
  serialize(payload: PingPayload, pingName: string): string | undefined;
  /** Puts a body in the outbox. Returns nothing if it is too large. */
  enter(ping: PingOptions, body: string, reason?: string, clientId?: string): PendingPing | undefined;
  onOversized(pingName: string, bytes: number): void;
  /** The ping's data has become what was entered, if anything. */
  onCollected(): void;
  onSubmitted(pingName: string): void;
}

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

export function createSubmitter(stores: Stores, timeline: Timeline, options: SubmitterOptions): Submitter {
  const collect: Submitter["collect"] = (ping, reason, calledMs, clientId) => {
    const { name } = ping;
    const { [ANNOTATIONS]: stored = {}, ...metrics } = stores.readValues(name);
    const bookkeeping = { seq: 0, startMs: timeline.startMs(), ...(stored as JsonObject) } as Bookkeeping;
    const records = stores.held("ping").get(name)?.events ?? [];
    const [first = [], ...later] = options.groupByRun?.(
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
      const payload = options.assemble(ping, {
        metrics: values,
        events,
        bookkeeping,
        reason,
        endMs,
        clientId,
      });
      const body = options.serialize(payload, name);
      if (!body) return;
      const entry = options.enter(ping, body, reason, clientId);
      if (entry) {
        pending.push(entry);
        bookkeeping.seq++;
        bookkeeping.startMs = endMs;
      } else if (events.length > 1) {
        // Too large for the server, but events can be shared out over several pings.
        const half = events.splice(events.length >> 1);
        const shift = half[0]!.timestamp;
        for (const event of half) event.timestamp -= shift;
        store(events, values);
        store(half);
      } else options.onOversized(name, body.length);
    };
    store(first, metrics);
    for (const events of later) store(events);

    stores.setValue("user", name, [ANNOTATIONS, "seq"], pending.length);
    stores.setValue("user", name, [ANNOTATIONS, "startMs"], endMs, true);
    stores.add(["p", name, pending, true]);
    options.onCollected();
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
    if (options.isEnabled(ping.name, stamp)) {
      collect(ping, declaredReason(ping, reason), calledMs);
      options.onSubmitted(ping.name);
    }
    knownPings().forEach((other, name) => {
      const follows = ping.schedulesPings?.includes(name) || other.pingSchedule?.includes(ping.name);
      if (follows && !done.has(name)) submit(other, reason, stamp, calledMs, done);
    });
  }

  return { collect, submit };
}
