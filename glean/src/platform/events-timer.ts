import { cut } from "../core/batching.js";
import { dispatchFor } from "../core/dispatcher.js";
import { gatheredEvents, submitEvents } from "../core/pings/events-ping.js";
import { EVENTS_PING_NAME } from "../core/pings/options.js";
import type { Hooks } from "../core/plugin.js";
import type { Run } from "../core/run.js";

const EVENTS_DELAY_MS = 9_000;

/** Sends the `events` ping a while after its first event, however few it holds. A page's waits until it is hidden. */
export function eventsTimer(): Hooks {
  let cancelTimer: (() => void) | undefined;

  function stop(): void {
    cancelTimer?.();
    cancelTimer = undefined;
  }

  function start(run: Run): void {
    cancelTimer ??= run.platform.setTimer(() => {
      stop();
      cut();
      dispatchFor(run, submitEvents);
      // They gather on while uploads cannot keep up.
      dispatchFor(run, startIfGathered);
    }, EVENTS_DELAY_MS);
  }

  function startIfGathered(run: Run): void {
    if (gatheredEvents(run)) start(run);
  }

  return {
    // After a wake-up, an extension's background finds its own events stored.
    started: startIfGathered,
    withholds(run, slot) {
      if (cancelTimer || slot.type !== "event" || !slot.pings.includes(EVENTS_PING_NAME)) return;
      start(run);
      // The event may yet be refused.
      dispatchFor(run, () => gatheredEvents(run) ?? stop());
    },
    submitted: (_run, ping) => ping.name === EVENTS_PING_NAME && stop(),
    closed: stop,
  };
}
