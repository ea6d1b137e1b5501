// Glean.js's sessions: `session_id` and `session_count` in `client_info`, shared by all tabs.
import { randomUuid } from "../../core/base/ids.js";
import type { DurableHost, Extension } from "../../core/run/host.js";
import type { SharedValue } from "../../core/storage/access.js";
import type { WebConfiguration } from "./configuration.js";

const DEFAULT_IDLE_MINUTES = 30;
const MS_PER_MINUTE = 60_000;
/** Recording is activity, but need not be noted more often than this. */
const ACTIVITY_RESOLUTION_MS = 1_000;

type Session = [id: string, count: number, activeMs: number, epoch: number];

export const storedSession = (host: DurableHost): SharedValue<Session> => host.store("session");

/** Nothing if the session is from before an opt-out. */
export function readSession(host: DurableHost): Session | undefined {
  const session = storedSession(host).get();
  return session?.[3] === host.epoch() ? session : undefined;
}

/** The queue runs in a microtask of the listener that recorded, so the event is still the window's. */
const isLeaving = (): boolean => document.hidden || /pagehide|unload/.test(`${window.event?.type}`);

export const sessions: Extension = {
  setUp(host) {
    const stored = storedSession(host);
    let notedMs = 0;

    /** What a page records and sends as it is left or hidden begins no session, unless `mayBegin` says so. */
    function noteActivity(mayBegin = !isLeaving()): void {
      const nowMs = Date.now();
      if (!host.isCollecting()) return;
      const [id, count = 0, activeMs = 0] = readSession(host) ?? [];
      const idleMinutes =
        (host.settings as WebConfiguration).sessionLengthInMinutesOverride ?? DEFAULT_IDLE_MINUTES;
      const goesOn = id && nowMs - activeMs <= idleMinutes * MS_PER_MINUTE;
      if (id && !goesOn && !mayBegin) return;
      notedMs = nowMs;
      stored.set([goesOn ? id : randomUuid(), goesOn ? count : count + 1, notedMs, host.epoch()]);
    }

    /** A tab that hears of an opt-out late must leave alone the session that has begun since. */
    const forgetFormer = (): void => void (readSession(host) || stored.remove());

    return {
      starting: () => (host.isCollecting() ? noteActivity(true) : forgetFormer()),
      collectionChanged: forgetFormer,
      admits() {
        if (Math.abs(Date.now() - notedMs) > ACTIVITY_RESOLUTION_MS) noteActivity();
      },
      afterCollection({ client_info: info }) {
        noteActivity();
        const [id, count] = readSession(host) ?? [];
        // A session id would link a ping without the client id to those with it.
        if (info) Object.assign(info, { session_id: info.client_id && id, session_count: count });
      },
    };
  },
};
