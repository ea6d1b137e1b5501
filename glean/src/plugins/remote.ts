import { definitionOf } from "../core/api/calls.js";
import { defineStoringPlugin, type DurableHost, type Hooks, type Plugin } from "../core/api/plugin.js";
import {
  type JsonObject,
  type PingPayload,
  report,
  SECURE_ENDPOINT,
  type Slot,
} from "../core/api/toolkit.js";
import { followSwitches, REMOTE } from "./remote/follow.js";

export interface RemoteOptions {
  /** Where to ask. The default is `/config/APPLICATION` under `serverEndpoint`. It is `https:`, or `http:` on loopback. */
  url?: string | undefined;
}

function addressOf({ settings, applicationId }: DurableHost, options?: RemoteOptions): string | undefined {
  const { serverEndpoint } = settings;
  const url =
    options?.url ?? (serverEndpoint && `${serverEndpoint.replace(/\/+$/, "")}/config/${applicationId}`);
  if (typeof url === "string" && SECURE_ENDPOINT.test(url.split("?")[0]!)) return url;
  report(
    "invalid_config",
    REMOTE,
    "It needs a serverEndpoint, or a url that is https: or http: on loopback.",
  );
  return undefined;
}

/** Takes out what was stored before its metric was switched off. Says whether that has left the ping empty. */
function strip(payload: PingPayload, off: Set<string>): boolean {
  const { metrics = {}, events = [] } = payload;
  const kept = events.filter(({ category, name }) => !off.has(category ? `${category}.${name}` : name));
  let hasStripped = kept.length < events.length;
  if (hasStripped) {
    // The first event of a ping is at 0.
    const shift = kept[0]?.timestamp ?? 0;
    for (const event of kept) event.timestamp -= shift;
    payload.events = kept.length ? kept : undefined;
  }
  for (const type of Object.keys(metrics)) {
    const section = metrics[type] as JsonObject;
    for (const name of Object.keys(section).filter((one) => off.has(one))) {
      hasStripped = true;
      delete section[name];
      if (!Object.keys(section).length) delete metrics[type];
    }
  }
  return hasStripped && !kept.length && !Object.keys(metrics).length;
}

function createHooks(host: DurableHost, options?: RemoteOptions): Hooks {
  const { current, hooks } = followSwitches(host, addressOf(host, options));
  const allows = (slot: Slot): boolean => !current().metrics.has(slot.identifier);
  return {
    ...hooks,
    allows,
    admits: ({ slot }) => allows(slot),
    beforePing(payload, name) {
      const { metrics, pings } = current();
      if (pings.has(name)) return false;
      return !metrics.size || !strip(payload, metrics) || !!definitionOf(name)?.sendIfEmpty;
    },
  };
}

/**
 * Stops the metrics that are `disabled`, or have expired, in the collector's definitions. It asks at most once an
 * hour, and remembers the answer for later runs. An answer can turn nothing on.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [remote()] });
 */
export default function remote(options?: RemoteOptions): Plugin {
  return defineStoringPlugin(REMOTE, (host) => createHooks(host, options));
}
