// Puts events of several runs, each timed by its own clock, on one timeline.
import type { JsonObject } from "../json.js";
import { EVENTS_PING_NAME } from "../pings/options.js";
import type { PayloadEvent } from "../pings/payload.js";
import type { Run } from "../run.js";
import { sortBy } from "../sort-by.js";
import { addRecord } from "../storage/journal.js";
import type { EventRecord } from "../storage/store.js";
import { errorPath } from "./slot.js";
import { setAtPath } from "./values.js";

/** Runs without events that one ping tells of. A site may be loaded many times between submissions. */
const MAX_RESTART_MARKS = 100;

/** Notes this run in each ping that holds events of earlier ones. */
export function markRestart(run: Run): void {
  // After a wake-up, the stored events are this same run's.
  if (run.platform.resumed) return;
  const journal = run.journals.ping;
  const earlierRuns = new Set<number>();
  journal.store.pings.forEach(({ events }) => events.forEach((record) => earlierRuns.add(record[2])));
  while (earlierRuns.has(run.startMs)) run.startMs++;
  journal.store.pings.forEach(({ events, eventCount }, ping) => {
    if (eventCount && ping !== EVENTS_PING_NAME && events.length - eventCount < MAX_RESTART_MARKS) {
      addRecord(journal, ["e", ping, run.startMs]);
    }
  });
}

function toPayload(run: Run, record: EventRecord, timestamp: number): PayloadEvent {
  const [, , , , wallMs, category, name, extras, session] = record;
  const extra: Record<string, string> = {};
  for (const key in extras) extra[key] = `${extras[key]}`;
  const isStamped = run.settings.enableEventTimestamps !== false;
  if (isStamped) extra.glean_timestamp = `${wallMs}`;
  return {
    timestamp,
    category: category!,
    name: name!,
    extra: isStamped || extras ? extra : undefined,
    session,
  };
}

/**
 * The ping's events, one list for each ping to send: the `events` ping never spans runs, and any other has
 * `glean.restarted` between them. Runs that seem to start before the last ended are counted in `metrics`.
 */
export function orderEvents(
  run: Run,
  ping: string,
  metrics: JsonObject,
  pingStartMs = Infinity,
): PayloadEvent[][] {
  const runs = new Map<number, EventRecord[]>();
  for (const record of run.journals.ping.store.pings.get(ping)?.events ?? []) {
    const records = runs.get(record[2]) ?? [];
    runs.set(record[2], records);
    if (record[6]) records.push(record);
  }

  const groups: PayloadEvent[][] = [];
  let clockErrors = 0;
  let events: PayloadEvent[] = [];
  let originMs = 0;
  let restarts: number[] = [];
  runs.forEach((records, runStartMs) => {
    restarts.push(runStartMs);
    if (!records.length) return;
    // Only children and `recordWithTime` record out of order.
    if (records.some((record, index) => index && record[3]! < records[index - 1]![3]!)) {
      sortBy(records, (record) => record[3]!);
    }
    let offset = -records[0]![3]!;
    if (!groups.length || ping === EVENTS_PING_NAME) {
      groups.push((events = []));
      originMs = Math.min(pingStartMs, runStartMs);
    } else {
      let timestamp = 0;
      for (const startMs of restarts) {
        const previous = events[events.length - 1]!.timestamp;
        if (startMs - originMs < previous) {
          setAtPath(metrics, errorPath("invalid_value", "glean.restarted"), ++clockErrors);
        }
        timestamp = Math.max(startMs - originMs, previous + 1);
        events.push(toPayload(run, ["e", ping, startMs, 0, startMs, "glean", "restarted"], timestamp));
      }
      // Events from before `initialize` have negative times.
      offset = timestamp + Math.max(offset, 0);
    }
    restarts = [];
    for (const record of records) events.push(toPayload(run, record, record[3]! + offset));
  });
  return groups;
}
