// A session is stored with the ping lifetime. It then belongs to one tab or process, passes to exactly one
// other when that is gone, and is deleted by an opt-out.
import { readValues, storeValue } from "../../core/metrics/values.js";
import type { Run } from "../../core/run.js";
import { addRecord } from "../../core/storage/journal.js";

const STORE = "#sessions";

/** An event's `session` field, as the next event of the session will have it. */
export type SessionField = {
  session_id: string;
  session_seq: number;
  event_seq: number;
  session_sample_rate: number;
  session_start_time: string;
};

export type StoredSession = SessionField & {
  /** By the wall clock, since the pause may outlast the run. */
  paused_at?: number;
};

/** This writer's session and those it has adopted, oldest first. */
export function heldSessions(run: Run): StoredSession[] {
  const records = run.journals.ping.store.pings.get(STORE)?.values.values() ?? [];
  return Array.from(records, (record) => record[3] as StoredSession).sort(
    (one, other) => one.session_seq - other.session_seq,
  );
}

export function holdSession(run: Run, session: StoredSession): void {
  storeValue(run, "ping", STORE, [session.session_id], { ...session }, true);
}

export function dropSessions(run: Run): void {
  addRecord(run.journals.ping, ["p", STORE, [], true]);
}

/** Counted over all tabs and processes, from 1. */
export function nextSessionNumber(run: Run): number {
  storeValue(run, "user", STORE, ["session_count"], 1);
  return readValues(run, STORE).session_count as number;
}
