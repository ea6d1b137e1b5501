// Glean.js's sessions: `session_id` and `session_count` in `client_info`, shared by all tabs.
import { randomUuid } from "../../core/ambient.js";
import { isCollecting } from "../../core/client.js";
import type { Hooks } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import { keep, read, remove } from "../../core/storage/access.js";
import { decodeLines, encodeLine } from "../../core/storage/lines.js";
import { webSettings } from "./configuration.js";

export const SESSION_KEY = "session";
const DEFAULT_IDLE_MINUTES = 30;
const MS_PER_MINUTE = 60_000;
/** Recording is activity, but need not be noted more often than this. */
const ACTIVITY_RESOLUTION_MS = 1_000;

type Session = [id: string, count: number, activeMs: number, epoch: number];

export function storeSession(run: Run, session: Session): void {
  keep(run, SESSION_KEY, encodeLine(session));
}

/** Nothing if the session is from before an opt-out. */
export function readSession(run: Run): Session | undefined {
  return decodeLines<Session>(read(run, SESSION_KEY) ?? "").find((session) => session[3] === run.epoch);
}

export function sessions(): Hooks {
  let run: Run;
  let notedMs = 0;

  function noteActivity(): void {
    notedMs = Date.now();
    if (!isCollecting(run)) return;
    const [id, count = 0, activeMs = 0] = readSession(run) ?? [];
    const idleMinutes = webSettings(run).sessionLengthInMinutesOverride ?? DEFAULT_IDLE_MINUTES;
    const goesOn = id && notedMs - activeMs <= idleMinutes * MS_PER_MINUTE;
    storeSession(run, [goesOn ? id : randomUuid(), goesOn ? count : count + 1, notedMs, run.epoch]);
  }

  const followCollection = (): void => (isCollecting(run) ? noteActivity() : remove(run, SESSION_KEY));

  return {
    setUp: (current) => void (run = current),
    starting: followCollection,
    collectionChanged: followCollection,
    withholds() {
      if (Math.abs(Date.now() - notedMs) > ACTIVITY_RESOLUTION_MS) noteActivity();
    },
    afterCollection({ client_info: info }) {
      noteActivity();
      const [id, count] = readSession(run) ?? [];
      // A session id would link a ping without the client id to those with it.
      if (info) Object.assign(info, { session_id: info.client_id && id, session_count: count });
    },
  };
}
