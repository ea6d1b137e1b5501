// A session is stored with the ping lifetime. It then belongs to one tab or process, passes to exactly one
// other when that is gone, and is deleted by an opt-out.
import { type Notes, notesOf } from "../../core/api/notes.js";
import type { DurableHost } from "../../core/api/plugin.js";

const notes = (host: DurableHost, lifetime: "ping" | "user" = "ping"): Notes =>
  notesOf(host, "#sessions", lifetime);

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
export function heldSessions(host: DurableHost): StoredSession[] {
  return (notes(host).owned() as StoredSession[]).sort((one, other) => one.session_seq - other.session_seq);
}

export function holdSession(host: DurableHost, session: StoredSession): void {
  notes(host).set(session.session_id, { ...session });
}

export function dropSessions(host: DurableHost): void {
  notes(host).clear();
}

/** Counted over all tabs and processes, from 1. */
export function nextSessionNumber(host: DurableHost): number {
  notes(host, "user").add("session_count", 1);
  return notes(host, "user").all().session_count as number;
}
