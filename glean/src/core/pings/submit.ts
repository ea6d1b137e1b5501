import { log, logInvalid } from "../ambient.js";
import { inOrder } from "../batching.js";
import { context } from "../context.js";
import type { JsonObject } from "../json.js";
import { orderEvents } from "../metrics/event-order.js";
import { readValues, storeValue } from "../metrics/values.js";
import { askPlugins } from "../plugin.js";
import type { Run } from "../run.js";
import { addRecord, persist } from "../storage/journal.js";
import type { PendingPing } from "../storage/store.js";
import { adoptOrphans } from "../storage/writers.js";
import { discard, enforceQuota, storeBody } from "../upload/outbox.js";
import { startUploads } from "../upload/scheduler.js";
import { ANNOTATIONS, EVENTS_PING, isPingEnabled, type PingOptions } from "./options.js";
import { type Bookkeeping, buildPayload, type PayloadEvent } from "./payload.js";

const MAX_REASON_LENGTH = 30;

function declaredReason(ping: PingOptions, reason?: string): string | undefined {
  return ping.reasonCodes?.includes(reason!) && reason!.length <= MAX_REASON_LENGTH ? reason : undefined;
}

/** Moves the ping's data into the outbox, whether or not the ping is enabled. */
export function collectPing(run: Run, ping: PingOptions, reason?: string): void {
  const { name } = ping;
  const { [ANNOTATIONS]: stored, ...metrics } = readValues(run, name);
  const bookkeeping: Bookkeeping = { seq: 0, ...(stored as Partial<Bookkeeping>) };
  const groups = orderEvents(run, name, metrics, bookkeeping.startMs);
  if (!ping.sendIfEmpty && !groups.length && (ping === EVENTS_PING || !Object.keys(metrics).length)) return;

  const endMs = Date.now();
  const pending: PendingPing[] = [];
  const assemble = (events: PayloadEvent[], values: JsonObject): void => {
    const payload = buildPayload(run, ping, { metrics: values, events, bookkeeping, reason, endMs });
    askPlugins(run, (plugin) => plugin.afterCollection?.(payload, name));
    const body = JSON.stringify(payload);
    const entry = storeBody(run, ping, body);
    if (entry) {
      if (context.logPings) log("info", "pings", name, JSON.stringify(payload, null, 2));
      askPlugins(run, (plugin) => plugin.submitted?.(run, entry, reason));
      pending.push(entry);
      bookkeeping.seq++;
      bookkeeping.startMs = endMs;
    } else if (events.length > 1) {
      // Too large for the server, but events can be shared out over several pings.
      const later = events.splice(events.length >> 1);
      const shift = later[0]!.timestamp;
      for (const event of later) event.timestamp -= shift;
      assemble(events, values);
      assemble(later, {});
    } else discard(run, name, "oversized", body.length);
  };
  assemble(groups.shift() ?? [], metrics);
  for (const events of groups) assemble(events, {});

  storeValue(run, "user", name, [ANNOTATIONS, "seq"], pending.length);
  storeValue(run, "user", name, [ANNOTATIONS, "startMs"], endMs, true);
  addRecord(run.journals.ping, ["p", name, pending, true]);
  // Before any upload: after a crash, the same data must not go out again under another document id.
  persist(run);
  enforceQuota(run);
}

/** Collects the ping if it is enabled, then those that follow it, and starts uploading. */
export function submitPing(run: Run, ping: PingOptions, reason?: string, done = new Set<string>()): void {
  done.add(ping.name);
  if (isPingEnabled(run, ping.name)) {
    collectPing(run, ping, declaredReason(ping, reason));
    startUploads(run);
  }
  context.pings.forEach((other, name) => {
    const follows = ping.schedulesPings?.includes(name) || other.pingSchedule?.includes(ping.name);
    if (follows && !done.has(name)) submitPing(run, other, reason, done);
  });
}

/** An application's call to submit. The ping gets what was recorded before this call, and nothing later. */
export function requestSubmission(ping: PingOptions, reason?: string): void {
  if (context.divert) return logInvalid(ping.name, "submit call", "only the parent can submit pings");
  if (reason != null && !declaredReason(ping, reason)) log("warn", ping.name, "Invalid reason:", reason);
  // Two tasks, because the first may hold the queue while a closed tab's data is claimed.
  inOrder(adoptOrphans);
  inOrder((run) => submitPing(run, ping, reason));
}
