// Takes over a client of Glean.js. Its data is stored as the journals of a writer that has closed, under
// fixed keys: doing so twice, in two tabs or after a crash, changes nothing, and one tab then adopts them.
import { CLIENT_KEY, createClientId, readClient } from "../../core/client.js";
import type { Run } from "../../core/run.js";
import { attempt, exists, keep } from "../../core/storage/access.js";
import { encodeLine } from "../../core/storage/lines.js";
import { PATH_SEPARATOR, recordsOf } from "../../core/storage/store.js";
import { isDeletionRequest } from "../../core/upload/outbox.js";
import {
  addEvents,
  addPendingPings,
  EXECUTION_COUNTER,
  type StoredEvent,
  type StoredPing,
  storeOfMetrics,
  unlessDamaged,
} from "./records.js";
import { insist } from "./values.js";

/** The pseudo-ping with the client's id, first run date and session. */
const CLIENT_INFO = "glean_client_info";
/** What Glean.js stores in place of the id of a client that has opted out. */
const OPTED_OUT_ID = "c0ffeec0-ffee-c0ff-eec0-ffeec0ffeec0";
const WRITER = "0";

// An application may use the keys `events` and `pings` for itself. They count as Glean.js's by what they hold.
const isEventStore = (entry: StoredEvent[]): boolean =>
  entry.every(({ extra }) => EXECUTION_COUNTER in extra);
const isPingStore = ({ path, payload }: StoredPing): boolean =>
  /^\/submit\//.test(path) && !!payload.ping_info;

/** What is under one of Glean.js's keys, which is then deleted. Nothing if it is damaged. */
type Take = (key: string) => unknown;

/** `load` gives what a key holds, as an object. */
export function takeOverClient(
  run: Run,
  load: (key: string) => unknown,
  remove: (key: string) => void,
  keepSession?: (clientInfo: <Value>(...path: string[]) => Value | undefined, take: Take) => void,
): void {
  // A storage that a plugin has put in place may not last.
  if (run.storage !== run.platform.storage || exists(run, CLIENT_KEY)) return;
  const takenKeys: string[] = [];
  const take = (key: string, isGleanEntry?: (entry: never) => boolean): unknown =>
    unlessDamaged(() => {
      const stored = load(key) as Record<string, never>;
      if (isGleanEntry)
        insist(key, Object.values(stored).flat().length && Object.values(stored).every(isGleanEntry));
      takenKeys.push(key);
      return stored;
    });

  const user = storeOfMetrics(take("userLifetimeMetrics"));
  const identity = user.pings.get(CLIENT_INFO);
  const clientInfo = <Value>(...path: string[]): Value | undefined =>
    identity?.values.get(path.join(PATH_SEPARATOR))?.[3] as Value | undefined;
  const clientId = clientInfo<string>("uuid", "client_id");
  if (!clientId) return;
  const hasOptedOut = clientId === OPTED_OUT_ID;

  const application = storeOfMetrics(take("appLifetimeMetrics"));
  const ping = storeOfMetrics(take("pingLifetimeMetrics"));
  addEvents(ping, take("events", isEventStore), run.platform.limits.storedEventsChars);
  addPendingPings(run, ping, take("pings", isPingStore));
  for (const [lifetime, store] of Object.entries({ user, application, ping })) {
    const kept = recordsOf(store).filter(([kind, name]) =>
      hasOptedOut ? kind === "p" && isDeletionRequest({ name }) : name !== CLIENT_INFO,
    );
    keep(run, `${lifetime}.${WRITER}.1.0`, kept.map(encodeLine).join(""));
  }
  keep(run, `writer.${WRITER}`, "closed");

  if (!hasOptedOut) createClientId(run, clientId);
  keepSession?.(clientInfo, take);
  run.firstRunDate = clientInfo("datetime", "first_run_date");
  // This writes the client's record, and with it the takeover is done for good.
  readClient(run);
  for (const key of takenKeys) attempt(run, () => remove(key));
  // If Glean.js had filled the storage, there is room now.
  run.unstored.forEach((text, key) => keep(run, key, text));
}
