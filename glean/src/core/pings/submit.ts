// Turns what is stored for a ping into bodies in the outbox.
import type { JsonObject } from "../base/json.js";
import { logsPings } from "../context/debug.js";
import type { PingOptions } from "../context/ping-options.js";
import { EVENTS_PING, knownPings } from "../context/pings.js";
import { print, report } from "../context/problems.js";
import { ANNOTATIONS, type PendingPing } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { Outbox } from "../upload/outbox.js";
import type { Assemble, Bookkeeping, PayloadEvent, PingPayload } from "./payload.js";
import type { Timeline } from "./timeline.js";

export interface SubmitterOptions {
  assemble: Assemble;
  isEnabled(pingName: string): boolean;
  /** The body to store for `payload`, or nothing to drop it. */
  serialize(payload: PingPayload, pingName: string): string | undefined;
  /** The ping's entry can still be changed: it is written next. */
  onStored(ping: PendingPing, reason?: string): void;
  onSubmitted(pingName: string): void;
}

export interface Submitter {
  /** Moves the ping's data into the outbox, whether or not the ping is enabled. */
  collect(ping: PingOptions, reason?: string): void;
  /** Collects the ping if it is enabled, and then those that follow it. `calledMs` is when that was asked for. */
  submit(ping: PingOptions, reason?: string, calledMs?: number): void;
}

const MAX_REASON_LENGTH = 30;

function declaredReason(ping: PingOptions, reason?: string): string | undefined {
  return ping.reasonCodes?.includes(reason!) && reason!.length <= MAX_REASON_LENGTH ? reason : undefined;
}

export function createSubmitter(
  stores: Stores,
  timeline: Timeline,
  outbox: Outbox,
  options: SubmitterOptions,
): Submitter {
  function collect(ping: PingOptions, reason?: string, calledMs?: number): void {
    const { name } = ping;
    const { [ANNOTATIONS]: stored = {}, ...metrics } = stores.readValues(name);
    const bookkeeping = { seq: 0, startMs: timeline.startMs(), ...(stored as JsonObject) } as Bookkeeping;
    const groups = timeline.order(name, metrics, (stored as Partial<Bookkeeping>).startMs);
    const isEmpty = !groups.length && (ping === EVENTS_PING || !Object.keys(metrics).length);
    if (isEmpty && !ping.sendIfEmpty) return;

    // A call that waited keeps its time, unless the ping's period began only after it.
    const endMs = calledMs! >= bookkeeping.startMs ? calledMs! : Date.now();
    const pending: PendingPing[] = [];
    const store = (events: PayloadEvent[], values: JsonObject): void => {
      const payload = options.assemble(ping, { metrics: values, events, bookkeeping, reason, endMs });
      const body = options.serialize(payload, name);
      if (!body) return;
      const entry = outbox.storeBody(ping, body);
      if (entry) {
        if (logsPings()) print("info", "(Glean.pings)", name, JSON.stringify(JSON.parse(body), null, 2));
        options.onStored(entry, reason);
        pending.push(entry);
        bookkeeping.seq++;
        bookkeeping.startMs = endMs;
      } else if (events.length > 1) {
        // Too large for the server, but events can be shared out over several pings.
        const later = events.splice(events.length >> 1);
        const shift = later[0]!.timestamp;
        for (const event of later) event.timestamp -= shift;
        store(events, values);
        store(later, {});
      } else outbox.discard(name, "oversized", body.length);
    };
    store(groups.shift() ?? [], metrics);
    for (const events of groups) store(events, {});

    stores.setValue("user", name, [ANNOTATIONS, "seq"], pending.length);
    stores.setValue("user", name, [ANNOTATIONS, "startMs"], endMs, true);
    outbox.commit(name, pending);
  }

  function submit(ping: PingOptions, reason?: string, calledMs?: number, done = new Set<string>()): void {
    // A ping that follows another need not know that one's reasons.
    if (!done.size && reason != null && !declaredReason(ping, reason)) {
      report("invalid_call", ping.name, "Invalid reason:", reason);
    }
    done.add(ping.name);
    if (options.isEnabled(ping.name)) {
      collect(ping, declaredReason(ping, reason), calledMs);
      options.onSubmitted(ping.name);
    }
    knownPings().forEach((other, name) => {
      const follows = ping.schedulesPings?.includes(name) || other.pingSchedule?.includes(ping.name);
      if (follows && !done.has(name)) submit(other, reason, calledMs, done);
    });
  }

  return { collect, submit };
}
