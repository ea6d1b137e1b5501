import { EVENTS_PING_NAME } from "../core/context/pings.js";
import type { Extension, Host } from "../core/run/host.js";
import { setTimer } from "./timer.js";

const EVENTS_DELAY_MS = 9_000;

/** Sends the `events` ping a while after its first event, however few it holds. */
export const eventsTimer: Extension<Host> = {
  setUp(host) {
    let cancelTimer: (() => void) | undefined;

    function stop(): void {
      cancelTimer?.();
      cancelTimer = undefined;
    }

    function start(): void {
      cancelTimer ??= setTimer(() => {
        stop();
        host.queue(() => host.events.submit());
        // They gather on while uploads cannot keep up.
        host.queue(startIfGathered);
      }, EVENTS_DELAY_MS);
    }

    function startIfGathered(): void {
      if (host.events.gathered()) start();
    }

    // After a wake-up, an extension's background finds its own events stored.
    host.queue(startIfGathered);
    host.onClose(stop);
    return {
      admits({ slot }) {
        if (cancelTimer || slot.type !== "event" || !slot.pings.includes(EVENTS_PING_NAME)) return;
        start();
        // The event may yet be refused.
        host.queue(() => host.events.gathered() || stop());
      },
      submitted: (ping) => ping.name === EVENTS_PING_NAME && stop(),
    };
  },
};
