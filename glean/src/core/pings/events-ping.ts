// When the built-in `events` ping is sent.
import { cut } from "../batching.js";
import { context } from "../context.js";
import { dispatchFor } from "../dispatcher.js";
import type { Run } from "../run.js";
import { isCongested } from "../upload/scheduler.js";
import { EVENTS_PING } from "./options.js";
import { submitPing } from "./submit.js";

/** With an acceleration factor, a run's nth `events` ping goes out at n² / factor² of the threshold. */
export function eventThreshold(run: Run): number {
  const threshold = context.knobs?.event_threshold ?? run.settings.maxEvents;
  const factor = run.accelerationFactor ?? run.settings.eventsPingAccelerationFactor ?? 1;
  const nth = run.eventsPings + 1;
  return nth < factor ? Math.floor(threshold / factor ** 2) * nth ** 2 : threshold;
}

/**
 * Submits the events that have gathered. While uploads cannot keep up they gather on instead, up to the
 * size of one ping: a ping for each few would overflow the outbox.
 */
export function submitEvents(run: Run, reason?: string): void {
  const data = run.journals.ping.store.pings.get(EVENTS_PING.name);
  if (!data?.eventCount) return;
  const isStartup = reason === "startup";
  if (!isStartup && data.eventChars < run.platform.limits.eventsPingChars && isCongested(run)) return;
  if (!isStartup) run.eventsPings++;
  run.cancelEventsTimer?.();
  run.cancelEventsTimer = undefined;
  submitPing(run, EVENTS_PING, reason);
}

/** Submits the events if there are enough, and otherwise sees that they do not wait too long. */
export function submitEventsIfDue(run: Run): void {
  const data = run.journals.ping.store.pings.get(EVENTS_PING.name);
  if (!data?.eventCount) return;
  const { eventsDelayMs, eventsPingChars } = run.platform.limits;
  if (eventsDelayMs) {
    run.cancelEventsTimer ??= run.platform.setTimer(() => {
      run.cancelEventsTimer = undefined;
      cut();
      dispatchFor(run, submitEvents);
    }, eventsDelayMs);
  }
  if (data.eventCount >= eventThreshold(run) || data.eventChars >= eventsPingChars) {
    submitEvents(run, "max_capacity");
  }
}
