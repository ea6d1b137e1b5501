// When the built-in `events` ping is sent.
import type { Run } from "../run.js";
import type { PingData } from "../storage/store.js";
import { isCongested } from "../upload/scheduler.js";
import { EVENTS_PING, EVENTS_PING_NAME } from "./options.js";
import { submitPing } from "./submit.js";

/** With an acceleration factor, a run's nth `events` ping goes out at n² / factor² of the threshold. */
export function eventThreshold(run: Run): number {
  const { maxEvents, eventsPingAccelerationFactor: factor = 1 } = run.knobSettings ?? run.settings;
  const nth = run.eventsPings + 1;
  return nth < factor ? Math.floor(maxEvents / factor ** 2) * nth ** 2 : maxEvents;
}

/** Nothing unless the `events` ping holds an event. */
export function gatheredEvents(run: Run): PingData | undefined {
  const data = run.journals.ping.store.pings.get(EVENTS_PING_NAME);
  return data?.eventCount ? data : undefined;
}

const isFull = (run: Run, data: PingData): boolean => data.eventChars >= run.platform.limits.eventsPingChars;

/**
 * Submits the events that have gathered. While uploads cannot keep up they gather on instead, up to the
 * size of one ping: a ping for each few would overflow the outbox.
 */
export function submitEvents(run: Run, reason?: string): void {
  const data = gatheredEvents(run);
  if (data && (isFull(run, data) || !isCongested(run))) {
    run.eventsPings++;
    submitPing(run, EVENTS_PING, reason);
  }
}

export function submitEventsIfDue(run: Run): void {
  const data = gatheredEvents(run);
  if (data && (isFull(run, data) || data.eventCount >= eventThreshold(run)))
    submitEvents(run, "max_capacity");
}

/** Submits the events if any is from another run. */
export function submitEarlierEvents(run: Run): void {
  if (gatheredEvents(run)?.events.some((record) => record[2] !== run.startMs)) {
    submitPing(run, EVENTS_PING, "startup");
  }
}
