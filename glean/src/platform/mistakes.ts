// Mistakes in an application that would lose its data in silence.
import { knownPings } from "../core/context/pings.js";
import { report } from "../core/context/problems.js";
import type { Slot } from "../core/context/recordings.js";
import type { Extension, Host } from "../core/run/host.js";

/** These describe one body or connection. Given for every upload they would be wrong, and uploads would fail. */
const TRANSPORT_HEADER =
  /^(content-(length|encoding)|transfer-encoding|connection|keep-alive|upgrade|expect)$/i;

/** Only the `lifecycle` plugin submits these. A ping of the application's may be in a module that loads later. */
const isUnsent = (ping: string): boolean =>
  /^(metrics|baseline|health)$/.test(ping) && !knownPings().has(ping);

export const unsentMetrics: Extension<Host> = {
  setUp() {
    const reported = new WeakSet<Slot>();
    return {
      admits({ slot }) {
        // The SDK's own metrics are there for those who add the plugin.
        if (!slot.pings.every(isUnsent) || /^glean[._]/.test(slot.identifier) || reported.has(slot)) return;
        reported.add(slot);
        const advice = "add the lifecycle plugin, or name a ping of your own in send_in_pings";
        report("invalid_config", slot.identifier, `Nothing submits its ping ${slot.pings}: ${advice}.`);
      },
    };
  },
};

/** A browser leaves most of them out by itself, but not `Content-Encoding`. */
export const transportHeaders: Extension<Host> = {
  setUp({ settings }) {
    const headers = { ...settings.headers };
    for (const name of Object.keys(headers).filter((one) => TRANSPORT_HEADER.test(one))) {
      delete headers[name];
      settings.headers = headers;
      report("invalid_config", "config", `Header left out: ${name}, which is the uploader's to set.`);
    }
  },
};
