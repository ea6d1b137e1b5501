// After a failed upload, pings wait for a retry and events gather behind them. That suits a page that can leave them
// to the next visit. One that stores nothing must try them all as it goes, since the server may be back.
import { EVENTS_PING } from "../../core/context/pings.js";
import type { Extension, Host } from "../../core/run/host.js";
import { listen } from "./listen.js";

/** It comes before `visibility`, whose listeners then work the queue off. */
export const lastChance: Extension<Host> = {
  setUp(host) {
    const { outbox, uploads, events, pings, tasks } = host;

    function forgetFailures(): void {
      for (const ping of outbox.pings) {
        ping.turn = 0;
        if (!uploads.inFlight.has(ping)) outbox.add(ping);
      }
    }

    // A page that is already hidden does not go inactive again.
    listen(host, "pagehide", () => host.queue(forgetFailures));
    return {
      activityChanged: (active) => active || forgetFailures(),
      // Vitals and the site's own events are still recorded after our listeners.
      refresh: () =>
        tasks.isHurried && host.queue(() => events.gathered() && pings.submit(EVENTS_PING, "inactive")),
    };
  },
};
