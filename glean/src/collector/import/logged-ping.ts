// Finds the pings in a line of a server's log.
import { type PingPath, toPathId } from "../submission.js";

const TYPE = "glean-server-event";

/** As a logger writes it, or escaped inside another line. It also tells a damaged line from one of another kind. */
const MARK = /Type\\*"\s*:\s*\\*"glean-server-event/;

/** Docker, journald and cloud log services each put a line into a record of their own, and records into lists. */
const MAX_WRAPPINGS = 5;
const MAX_STARTS_TRIED = 4;

/** Earlier than any logger: such a time is in another unit, or from a clock that was not set. */
const EARLIEST_MS = Date.UTC(2015, 0);
const MAX_CLOCK_LEAD_MS = 60 * 60 * 1000;

/** All that is taken from a line. Its `ip_address` and `user_agent` go no further than this file. */
export interface LoggedPing extends PingPath {
  /** In epoch milliseconds. */
  loggedAt: number;
  payload: string;
}

type Fields = Record<string, unknown>;

/** It quotes nothing, because the line may hold an address. */
const UNREADABLE = "An entry is cut off, or is not JSON on one line, as jq -c writes it.";

/** For each entry of ours in the line, its ping or the reason why it cannot be used. An export may hold many. */
export function readLogLine(line: string): (LoggedPing | string)[] {
  const marks = line.split(MARK).length - 1;
  if (!marks) return [];
  const pings = findEntries(line, MAX_WRAPPINGS).map(readEntry);
  return pings.length < marks ? [UNREADABLE, ...pings] : pings;
}

function readEntry(entry: Fields): LoggedPing | string {
  const fields = (entry.Fields ?? {}) as Fields;
  const lacking = ["document_namespace", "document_type", "document_id", "payload"].find(
    (name) => typeof fields[name] !== "string",
  );
  if (lacking) return `The line has no text in Fields.${lacking}.`;
  if (![undefined, 1, "1"].includes(fields.document_version as string))
    return "Only the document_version 1 is known.";
  return {
    applicationId: toPathId(fields.document_namespace as string),
    ping: fields.document_type as string,
    documentId: fields.document_id as string,
    loggedAt: timeOf(entry.Timestamp),
    payload: fields.payload as string,
  };
}

function findEntries(value: unknown, wrappings: number): Fields[] {
  if (typeof value === "string") value = MARK.test(value) && parseAfterPrefix(value);
  if (!value || typeof value !== "object") return [];
  if ((value as Fields).Type === TYPE) return [value as Fields];
  return wrappings ? Object.values(value).flatMap((inner) => findEntries(inner, wrappings - 1)) : [];
}

/** A prefix is what syslog or a container runtime puts before a line, or what a killed logger left of its last. */
function parseAfterPrefix(text: string): unknown {
  let attempts = 0;
  for (const { index, 0: start } of text.matchAll(/{\s*"|\[(?=\s*[{"])/g)) {
    try {
      return JSON.parse(text.slice(index, text.lastIndexOf(start === "[" ? "]" : "}") + 1));
    } catch {
      if (++attempts === MAX_STARTS_TRIED) break;
    }
  }
  return undefined;
}

/** MozLog's time is in nanoseconds, as a number or as text. Without a likely one, the ping arrives now. */
function timeOf(timestamp: unknown): number {
  const isPlain = typeof timestamp === "number" || typeof timestamp === "string";
  const time = isPlain ? Math.round(Number(timestamp) / 1e6) || Date.parse(String(timestamp)) : NaN;
  const now = Date.now();
  return time >= EARLIEST_MS && time <= now + MAX_CLOCK_LEAD_MS ? time : now;
}
