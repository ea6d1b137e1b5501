// Puts the events of several runs, each timed by its own clock, on one timeline.
import { type JsonObject, setAtPath } from "../base/json.js";
import { EVENTS_PING_NAME } from "../context/pings.js";
import { errorPath } from "../metrics/slot.js";
import type { EventRecord } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { PayloadEvent } from "./payload.js";
import type { Timeline } from "./timeline.js";

/** Runs without events that one ping tells of. A site may be loaded many times between submissions. */
const MAX_RESTART_MARKS = 100;
/** A run's times rest on two clocks, read one after the other and rounded. */
const CLOCK_SLACK_MS = 100;

/** Notes this run in each ping that holds events of earlier ones. */
export function markRestart(stores: Pick<Stores, "held" | "add">, timeline: Timeline): void {
  const earlierRuns = new Set<number>();
  const held = stores.held("ping");
  held.forEach(({ events }) => events.forEach((record) => earlierRuns.add(record[2])));
  while (earlierRuns.has(timeline.startMs())) timeline.setStart(timeline.startMs() + 1, timeline.ageMs());
  held.forEach(({ events, eventCount }, ping) => {
    if (eventCount && ping !== EVENTS_PING_NAME && events.length - eventCount < MAX_RESTART_MARKS) {
      stores.add(["e", ping, timeline.startMs(), Math.ceil(timeline.ageMs())]);
    }
  });
}

/**
 * A ping's events, one list for each ping to send: the `events` ping never spans runs, and any other has
 * `glean.restarted` between them. Runs that overlap, as tabs do, are put one after the other. A clock
 * that went back between two runs is counted in `metrics`.
 */
export function groupByRun(
  { toEvents }: Timeline,
  stored: EventRecord[],
  metrics: JsonObject,
  pingStartMs = Infinity,
): PayloadEvent[][] {
  const runs = new Map<number, EventRecord[]>();
  let clockErrors = 0;
  let lastMs = 0;
  for (const record of stored) {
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
  let originMs = 0;
  let restarts: number[] = [];
  runs.forEach((records, runStartMs) => {
    restarts.push(runStartMs);
    const ping = records[0]?.[1];
    if (!ping) return;
    const [events] = groups;
    if (!events || ping === EVENTS_PING_NAME) {
      groups.push(toEvents(records));
      originMs = Math.min(pingStartMs, runStartMs);
    } else {
      const lastTime = (): number => events[events.length - 1]!.timestamp;
      for (const atMs of restarts) {
        const mark: EventRecord = ["e", ping, atMs, 0, atMs, "glean", "restarted"];
        events.push(...toEvents([mark], () => Math.max(atMs - originMs, lastTime() + 1)));
      }
      // Events from before `initialize` have negative times.
      for (const event of toEvents(records, (sinceStartMs) => lastTime() + Math.max(sinceStartMs, 0)))
        events.push(event);
    }
    restarts = [];
  });
  return groups;
}
