// Puts events of several runs, each timed by its own clock, on one timeline.
import { monotonicMs } from "../base/clock.js";
import { type JsonObject, setAtPath } from "../base/json.js";
import { sortBy } from "../base/sort-by.js";
import { EVENTS_PING_NAME } from "../context/pings.js";
import type { RecordedEvent } from "../context/recordings.js";
import { MAX_EVENT_TIME_MS } from "../metrics/limits.js";
import { errorPath } from "../metrics/slot.js";
import type { EventRecord } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { PayloadEvent } from "./payload.js";

export interface Timeline {
  /** When the run began, by the wall clock. It also tells this run's events from other runs'. */
  startMs(): number;
  /** Makes the run one that began at `wallMs`, which was `agoMs` ago. By default as the wall clock has it. */
  setStart(wallMs: number, agoMs?: number): void;
  addEvent(ping: string, event: RecordedEvent): void;
  /** Notes this run in each ping that holds events of earlier ones. */
  markRestart(): void;
  /**
   * The ping's events, one list for each ping to send: the `events` ping never spans runs, and any other has
   * `glean.restarted` between them. Runs that overlap, as tabs do, are put one after the other. A clock
   * that went back between two runs is counted in `metrics`.
   */
  order(ping: string, metrics: JsonObject, pingStartMs?: number): PayloadEvent[][];
}

/** Runs without events that one ping tells of. A site may be loaded many times between submissions. */
const MAX_RESTART_MARKS = 100;
/** A run's times rest on two clocks, read one after the other and rounded. */
const CLOCK_SLACK_MS = 100;

/** `isStamped` adds the wall-clock time to each event. */
export function createTimeline(stores: Stores, isStamped: boolean): Timeline {
  let startMs = Date.now();
  let startMonotonicMs = monotonicMs();

  function toPayload(record: EventRecord, timestamp: number): PayloadEvent {
    const [, , , , wallMs, category, name, extras, session] = record;
    const extra: Record<string, string> = {};
    if (extras) for (const key of Object.keys(extras)) extra[key] = `${extras[key]}`;
    if (isStamped) extra.glean_timestamp = `${wallMs}`;
    const event: PayloadEvent = {
      timestamp,
      category: category!,
      name: name!,
      extra: isStamped || extras ? extra : undefined,
    };
    // Even a key without a value costs `JSON.stringify` a tenth of its time.
    if (session) event.session = session;
    return event;
  }

  function order(ping: string, metrics: JsonObject, pingStartMs = Infinity): PayloadEvent[][] {
    const runs = new Map<number, EventRecord[]>();
    let clockErrors = 0;
    let lastMs = 0;
    for (const record of stores.held("ping").get(ping)?.events ?? []) {
      const records = runs.get(record[2]) ?? [];
      runs.set(record[2], records);
      const atMs = record[2] + record[3]!;
      if (record[6]) records.push(record);
      // What comes before a mark is of runs that had ended when it was made.
      else if (atMs < lastMs - CLOCK_SLACK_MS) {
        setAtPath(metrics, errorPath("invalid_value", "glean.restarted"), ++clockErrors);
      }
      lastMs = atMs;
    }

    const groups: PayloadEvent[][] = [];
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
        for (const atMs of restarts) {
          timestamp = Math.max(atMs - originMs, events[events.length - 1]!.timestamp + 1);
          events.push(toPayload(["e", ping, atMs, 0, atMs, "glean", "restarted"], timestamp));
        }
        // Events from before `initialize` have negative times.
        offset = timestamp + Math.max(offset, 0);
      }
      restarts = [];
      for (const record of records) events.push(toPayload(record, record[3]! + offset));
    });
    return groups;
  }

  return {
    startMs: () => startMs,
    setStart(wallMs, agoMs = Date.now() - wallMs) {
      startMs = wallMs;
      startMonotonicMs = monotonicMs() - agoMs;
    },
    addEvent(ping, event) {
      const { category, name } = event.slot.meta;
      const sinceStartMs = event.sinceStartMs ?? Math.round(event.monotonicMs - startMonotonicMs);
      const record: EventRecord = [
        "e",
        ping,
        startMs,
        Math.min(sinceStartMs, MAX_EVENT_TIME_MS),
        event.wallMs,
        category || "",
        name,
        event.extra,
      ];
      if (event.session) record.push(event.session);
      stores.add(record);
    },
    markRestart() {
      const earlierRuns = new Set<number>();
      const held = stores.held("ping");
      held.forEach(({ events }) => events.forEach((record) => earlierRuns.add(record[2])));
      while (earlierRuns.has(startMs)) startMs++;
      held.forEach(({ events, eventCount }, ping) => {
        if (eventCount && ping !== EVENTS_PING_NAME && events.length - eventCount < MAX_RESTART_MARKS) {
          stores.add(["e", ping, startMs, Math.ceil(monotonicMs() - startMonotonicMs)]);
        }
      });
    },
    order,
  };
}
