// The tables, and the rows that a ping becomes.
import { type Distribution, eventId, eventTime, type Payload, type Reading, readingsOf } from "../payload.js";
import type { Arrival, Envelope } from "../record.js";

/** Beyond these, values are in the `payload` column only. */
export const MAX_METRIC_VALUES_PER_ROW = 20_000;

/** ClickHouse reads whole granules, so this is what it costs to look up a document, or to find the edge of a day. */
export const ROWS_PER_GRANULE = 256;

const ENVELOPE_COLUMNS = `
  application_id String, ping String, document_id String, client_id String, received_at DateTime,
  debug_tag String, source_tags Array(String), agent String, encrypted UInt8`;

// There are no partitions: repeats are merged only within one, and a resend can come weeks later.
// Questions read projections in the order of time instead, which `upgrade.ts` adds where ClickHouse has them.
// Metrics and events are columns of the ping's own row, so one insert is atomic and one key removes repeats.
const BY_DOCUMENT = "ORDER BY (application_id, ping, document_id)";

/**
 * The columns of `pings` that earlier releases lack. `received_ms` is the millisecond within `received_at`, and
 * `is_first` says that no earlier copy of the document was found.
 */
export const ADDED_COLUMNS: Record<string, string> = {
  received_ms: "UInt16",
  browser: "String",
  device: "String",
  robot: "UInt8",
  is_first: "UInt8",
};

export const TABLES = {
  // A merge keeps the copy with the greatest `earliness`, so a resent ping stays on the day of its first arrival.
  pings: `(${ENVELOPE_COLUMNS},
    warnings Array(String), seq Int64, reason String, session_id String,
    app_display_version String, app_channel String, os String, locale String,
    metrics Nested(
      name String, type String, label String, value Int64, text String,
      bucket_minimums Array(Int64), bucket_counts Array(Int64)),
    events Nested(
      name String, time DateTime, timestamp Int64, extra_keys Array(String), extra_values Array(String)),
    payload String, earliness UInt32 MATERIALIZED toUInt32(4294967295 - toUInt32(received_at)),
    ${Object.entries(ADDED_COLUMNS).map((column) => column.join(" "))})
    ENGINE = ReplacingMergeTree(earliness) ${BY_DOCUMENT} SETTINGS index_granularity = ${ROWS_PER_GRANULE}`,
  rejected: `(${ENVELOPE_COLUMNS}, reason String, body String) ENGINE = ReplacingMergeTree ${BY_DOCUMENT}`,
  deletion_requests: `(application_id String, client_id String, received_at DateTime)
    ENGINE = ReplacingMergeTree(received_at) ORDER BY (application_id, client_id)`,
};

export type Table = keyof typeof TABLES;

export const TABLES_OF_PINGS: Table[] = ["pings", "rejected"];

/** A ping as a line of JSONEachRow. A column that is left out takes its type's empty value. */
export function rowFor({ envelope, content }: Arrival): string {
  const { ping, document_id, debug_tag, source_tags, agent } = envelope;
  const receivedAt = Date.parse(envelope.received_at);
  const common = {
    ...clientColumns(envelope),
    ping,
    document_id,
    debug_tag,
    source_tags,
    agent,
    encrypted: envelope.encrypted && 1,
  };
  const row = content
    ? {
        ...common,
        warnings: envelope.warnings,
        received_ms: receivedAt % 1000,
        browser: envelope.browser,
        device: envelope.device,
        robot: envelope.robot && 1,
        ...columnsOf(content.payload, receivedAt),
        payload: content.json,
      }
    : { ...common, reason: envelope.reason, body: envelope.body };
  return JSON.stringify(row);
}

/** A deletion request's row in `deletion_requests`. */
export function requestRow(request: Envelope): string {
  return JSON.stringify(clientColumns(request));
}

function clientColumns({ application_id, client_id, received_at }: Envelope): object {
  return { application_id, client_id, received_at: toDateTime(Date.parse(received_at)) };
}

function columnsOf(payload: Payload, receivedAt: number): object {
  const { ping_info, client_info, events = [] } = payload;
  const readings = readingsOf(payload, MAX_METRIC_VALUES_PER_ROW);
  const buckets = readings.map(({ row, value }) =>
    row.value === "distribution" ? (value as Distribution).values : {},
  );
  return {
    seq: toInt64(ping_info?.seq ?? 0),
    reason: ping_info?.reason,
    session_id: client_info?.session_id,
    app_display_version: client_info?.app_display_version,
    app_channel: client_info?.app_channel,
    os: client_info?.os,
    locale: client_info?.locale,
    "metrics.name": readings.map(({ id }) => id),
    "metrics.type": readings.map(({ type }) => type),
    "metrics.label": readings.map(({ labels }) => labels.join("/")),
    "metrics.value": readings.map((reading) => toInt64(numberOf(reading))),
    "metrics.text": readings.map(textOf),
    "metrics.bucket_minimums": buckets.map((counts) => Object.keys(counts).map(Number).map(toInt64)),
    "metrics.bucket_counts": buckets.map((counts) => Object.values(counts).map(toInt64)),
    "events.name": events.map(eventId),
    "events.time": events.map((event) => toDateTime(eventTime(event) ?? receivedAt)),
    "events.timestamp": events.map(({ timestamp }) => toInt64(timestamp)),
    "events.extra_keys": events.map(({ extra = {} }) => Object.keys(extra)),
    "events.extra_values": events.map(({ extra = {} }) => Object.values(extra)),
  };
}

function numberOf({ row: { value: kind }, value }: Reading): number {
  if (typeof value === "number" || typeof value === "boolean") return Number(value);
  if (kind === "timespan") return (value as { value: number }).value;
  if (kind === "rate") return (value as { numerator: number }).numerator;
  return kind === "distribution" ? ((value as Distribution).sum ?? 0) : 0;
}

function textOf({ row: { value: kind }, value }: Reading): string {
  if (typeof value === "string") return value;
  return typeof value === "object" && kind !== "distribution" ? JSON.stringify(value) : "";
}

/** The schema allows 1e300, which ClickHouse would refuse along with every other ping of the batch. */
function toInt64(value: number): number {
  return Math.max(Number.MIN_SAFE_INTEGER, Math.min(value, Number.MAX_SAFE_INTEGER));
}

/** Epoch seconds mean the same in any time zone of the server. */
export function toDateTime(epochMs: number): string {
  return String(Math.floor(epochMs / 1000));
}
