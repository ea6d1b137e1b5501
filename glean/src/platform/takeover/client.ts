// Reads what Glean.js left of a client, for the engine to take over.
import { isDeletionRequest } from "../../core/context/pings.js";
import { unlessFailing } from "../unless-failing.js";
import {
  eventRecords,
  EXECUTION_COUNTER,
  pendingPings,
  type StoredEvent,
  type StoredPing,
  valueRecords,
} from "./records.js";
import { insist } from "./values.js";
import type { DurableHost } from "../../core/run/host.js";
import type { StoreRecord } from "../../core/storage/store.js";

/** The pseudo-ping with the client's id, first run date and session. */
const CLIENT_INFO = "glean_client_info";
/** What Glean.js stores in place of the id of a client that has opted out. */
const OPTED_OUT_ID = "c0ffeec0-ffee-c0ff-eec0-ffeec0ffeec0";

// An application may use the keys `events` and `pings` for itself. They count as Glean.js's by what they hold.
const isEventStore = (entry: StoredEvent[]): boolean =>
  entry.every(({ extra }) => EXECUTION_COUNTER in extra);
const isPingStore = ({ path, payload }: StoredPing): boolean =>
  /^\/submit\//.test(path) && !!payload.ping_info;

/** What is under one of Glean.js's keys, which is then deleted. Nothing if it is damaged. */
type Take = (key: string) => unknown;

/** Is called before the takeover is done, so that a crash cannot come in between. */
type KeepSession = (clientInfo: <Value>(...path: string[]) => Value | undefined, take: Take) => void;

/** `load` gives what a key holds, as an object. Events past `maxEventChars` are dropped and counted. */
export function takeOverClient(
  host: DurableHost,
  maxEventChars: number,
  load: (key: string) => unknown,
  remove: (keys: string[]) => void,
  keepSession?: KeepSession,
): void {
  const takenKeys: string[] = [];
  const take = (key: string, isGleanEntry?: (entry: never) => boolean): unknown =>
    unlessFailing(() => {
      const stored = load(key) as Record<string, never>;
      if (isGleanEntry)
        insist(key, Object.values(stored).flat().length && Object.values(stored).every(isGleanEntry));
      takenKeys.push(key);
      return stored;
    });

  host.takeOver(() => {
    const user = valueRecords(take("userLifetimeMetrics"));
    const clientInfo = <Value>(...path: string[]): Value | undefined =>
      user.find((record) => record[1] === CLIENT_INFO && `${record[2]}` === `${path}`)?.[3] as
        Value | undefined;
    const id = clientInfo<string>("uuid", "client_id");
    if (!id) return undefined;
    const hasOptedOut = id === OPTED_OUT_ID;
    const kept = (records: StoreRecord[]): StoreRecord[] =>
      records.filter((record) => !hasOptedOut && record[1] !== CLIENT_INFO);
    keepSession?.(hasOptedOut ? () => undefined : clientInfo, take);

    return {
      id: hasOptedOut ? undefined : id,
      firstRunDate: clientInfo("datetime", "first_run_date"),
      records: {
        user: kept(user),
        application: kept(valueRecords(take("appLifetimeMetrics"))),
        ping: kept([
          ...valueRecords(take("pingLifetimeMetrics")),
          ...eventRecords(take("events", isEventStore), maxEventChars),
        ]),
      },
      pings: pendingPings(take("pings", isPingStore), host.applicationId).filter(
        (ping) => !hasOptedOut || isDeletionRequest(ping),
      ),
      remove: () => remove(takenKeys),
    };
  });
}
