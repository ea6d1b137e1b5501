import type { PingRecord } from "../record.js";
import { itemsOf, membersOf, withMembers } from "./json-text.js";

/** The part of a stored line that belongs to someone. */
export interface Share {
  /** The ping itself: its metrics, and what it tells of its client. */
  hasPing: boolean;
  /** Positions in the ping's list, from 0. */
  events: number[];
}

/** Gives nothing for a line that is torn or not a ping. */
export function parseLine(line: string): PingRecord | undefined {
  try {
    const record = JSON.parse(line.trim());
    return typeof record.document_id === "string" && typeof record.received_at === "string"
      ? record
      : undefined;
  } catch {
    return undefined;
  }
}

/** The line without `share`, or nothing if what would remain is of no use to anyone. */
export function withoutShare(line: string, record: PingRecord, share: Share): string | undefined {
  const payload = membersOf(line).get("payload");
  if (!payload) return undefined;
  const parts = membersOf(payload);
  const gone = new Set(share.events);
  const events = itemsOf(parts.get("events") ?? "").filter((_, at) => !gone.has(at));
  const hasOwnData = !share.hasPing && (record.client_id || membersOf(parts.get("metrics")).size);
  if (!events.length && !hasOwnData) return undefined;

  const rest = withMembers(payload, { events: events.length ? `[${events.join(",")}]` : undefined });
  if (!share.hasPing) return withMembers(line, { payload: rest });
  // Other people's events stay, in a ping that no longer says who sent it.
  const ids = { client_id: undefined, session_id: undefined };
  const client_info = withMembers(parts.get("client_info") ?? "", ids);
  const anonymous = withMembers(rest, { metrics: undefined, client_info });
  return withMembers(line, { client_id: undefined, warnings: undefined, payload: anonymous });
}
