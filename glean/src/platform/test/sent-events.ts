// In test mode each event makes an `events` ping at once. A test that cannot see those pings still reads the events.
import { EVENTS_PING_NAME } from "../../core/context/pings.js";
import type { Extension, Host } from "../../core/run/host.js";
import type { PingData } from "../../core/storage/store.js";

type Events = PingData["events"];

const sentByRun = /* @__PURE__ */ new WeakMap<Host, Set<Events[number]>>();

export const sentEvents = (host: Host | undefined): Events => Array.from((host && sentByRun.get(host)) ?? []);

export const keepSentEvents: Extension = {
  setUp(host) {
    const { httpClient, maxEvents } = host.settings;
    if (httpClient || maxEvents !== undefined) return;
    const sent = new Set<Events[number]>();
    sentByRun.set(host, sent);
    return {
      // The ping has not taken them out of the store yet.
      submitted({ name }) {
        if (name === EVENTS_PING_NAME) host.events.gathered()?.events.forEach((event) => sent.add(event));
      },
      collectionChanged: (isEnabled) => void (isEnabled || sent.clear()),
    };
  },
};
