// Takes over a client of Glean.js 2, whose stores are objects in `storage.local`.
import { CLIENT_KEY } from "../../core/authority/client.js";
import type { DurableHost } from "../../core/run/host.js";
import { takeOverClient } from "../takeover/client.js";
import { unlessFailing } from "../unless-failing.js";
import type { StoredEvent } from "../takeover/records.js";
import type { AsyncStorage, StorageArea } from "../async-storage.js";

const KEYS = ["userLifetimeMetrics", "pingLifetimeMetrics", "appLifetimeMetrics", "events", "pings"];
const REFERENCE_TIME = "#glean_reference_time";

/** Glean.js 2 gave events no wall-clock time. It is estimated from the restart that each one follows. */
function addWallTimes(events: StoredEvent[]): void {
  let startMs = Date.now();
  for (const event of events) {
    unlessFailing(() => {
      startMs = Date.parse(`${event.extra[REFERENCE_TIME]}`) || startMs;
      event.extra.glean_timestamp ??= `${startMs + event.timestamp}`;
    });
  }
}

/** Reads what Glean.js left, unless that was taken over long ago, and returns what takes it over. */
export async function prepareTakeover(
  area: StorageArea,
  storage: AsyncStorage,
  maxEventChars: number,
): Promise<((host: DurableHost) => void) | undefined> {
  if (storage.has(CLIENT_KEY)) return undefined;
  const stores = await area.get(KEYS);
  if (!stores.userLifetimeMetrics) return undefined;
  for (const events of Object.values(stores.events ?? {})) if (Array.isArray(events)) addWallTimes(events);
  return (host) =>
    takeOverClient(
      host,
      maxEventChars,
      (key) => stores[key],
      // The old data goes once the new is safe. If that fails, it is only left behind.
      (keys) =>
        void storage
          .written()
          .then((isSafe) => (isSafe ? area.remove(keys) : undefined))
          .catch(() => {}),
    );
}
