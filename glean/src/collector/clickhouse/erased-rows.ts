// Finds and removes the rows that erasures are about. ClickHouse narrows them down by digests, so that no statement
// or log holds a person's id. Which part of a row goes is decided here, by the same code as for files.
import { arrivalOf, type Erasure, type Erasures } from "../people/erasures.js";
import { DIGEST_CHARACTERS, type Identifiers, mentionPattern } from "../people/identifiers.js";
import { type Connection, literal } from "./connection.js";
import { MAX_METRIC_VALUES_PER_ROW, rowFor, type Table } from "./tables.js";

/**
 * An erasure is a row of `deletion_requests` under this application, which no ping can have, with its JSON in place of a
 * client id. So it needs no table or grant of its own, and one backup keeps both kinds of request.
 */
const ERASURE_APPLICATION = ":erasure";

const ROWS_PER_PAGE = 2000;

/** A stored ping, with any other columns that its table has. */
export interface Row extends Record<string, unknown> {
  document_id: string;
  /** Tells apart the copies of one document. */
  fingerprint: string;
}

export function erasureRow(erasure: Erasure): string {
  const received_at = String(Math.floor(Date.now() / 1000));
  return JSON.stringify({
    application_id: ERASURE_APPLICATION,
    client_id: JSON.stringify(erasure),
    received_at,
  });
}

const erasureRows = (database: string): string =>
  `FROM ${database}.deletion_requests WHERE application_id = '${ERASURE_APPLICATION}'`;

/** Adds the stored erasures to `erasures`, and tells whether any was new. */
export async function loadErasures(
  connection: Connection,
  erasures: Erasures,
  signal?: AbortSignal,
): Promise<boolean> {
  const from = erasureRows(connection.database);
  const ids = await connection.select<{ id: string }>(
    `SELECT visitParamExtractString(client_id, 'id') AS id ${from}`,
    signal,
  );
  if (ids.every(({ id }) => erasures.has(id))) return false;
  const rows = await connection.select<{ client_id: string }>(`SELECT client_id ${from}`, signal);
  for (const { client_id } of rows) erasures.add(JSON.parse(client_id));
  return true;
}

/** `digestOf` in SQL. */
export const digestSql = (...parts: string[]): string =>
  `lower(substring(hex(SHA256(concat(${parts.join(", '/', ")}))), 1, ${DIGEST_CHARACTERS}))`;

/** Where to look for names. The nested columns cost least, but only valid pings have them, and no projection does. */
export type Place = "nested" | "payload" | "body";

export const placeIn = (table: Table): Place => (table === "pings" ? "nested" : "body");

/** A condition for the rows that may name someone whose digest is in `digests`, a list or a subquery in brackets. */
export function mayName(place: Place, identifiers: Identifiers, digests: string): string {
  const { unit, metrics, extras } = identifiers;
  const holdsOne = (list: string): string =>
    `arrayExists(one -> ${digestSql(literal(unit), "one")} IN ${digests}, ${list})`;
  if (place !== "nested") {
    const written = `extractAll(${place}, ${literal(mentionPattern(identifiers))})`;
    return holdsOne(
      `arrayMap(json -> visitParamExtractString(concat('"v":"', replaceRegexpOne(json, '^"', ''), '"'), 'v'), ${written})`,
    );
  }
  const inMetric = (id: string): string =>
    `arrayFilter((value, id) -> id = ${literal(id)}, metrics.text, metrics.name)`;
  const inExtras = (key: string): string =>
    `arrayMap((texts, names) -> texts[indexOf(names, ${literal(key)})],
      arrayFilter((texts, names) -> has(names, ${literal(key)}), events.extra_values, events.extra_keys),
      arrayFilter(names -> has(names, ${literal(key)}), events.extra_keys))`;
  const lists = [...metrics.map(inMetric), ...new Set(extras.map(([, key]) => inExtras(key)))];
  return [...lists.map(holdsOne), `length(metrics.name) >= ${MAX_METRIC_VALUES_PER_ROW}`].join(" OR ");
}

/** A condition for the rows that any stored erasure may be about. */
export function mayBeErased(database: string, erasures: Erasures, place: Place): string {
  // From the table, since thousands of them would not fit in a statement.
  const found = (pattern: string): string =>
    `(SELECT arrayJoin(extractAll(client_id, '"(${pattern})"')) ${erasureRows(database)})`;
  const digests = found(`[0-9a-f]{${DIGEST_CHARACTERS}}`);
  const accounts = erasures.all.flatMap(({ account }) => account ?? []);
  const lastSecond = Math.ceil(accounts.reduce((last, { until }) => Math.max(last, until), 0) / 1000);
  return [
    accounts.length < erasures.all.length && `${digestSql("'client'", "client_id")} IN ${digests}`,
    accounts.some(({ devices }) => devices.length) &&
      `(toUInt32(received_at) <= ${lastSecond} AND ${digestSql("application_id", "client_id")} IN ${digests})`,
    accounts.some(({ documents }) => documents.length) && `document_id IN ${found("[0-9a-f-]{36}")}`,
    ...erasures.identifiers.map((identifiers) => mayName(place, identifiers, digests)),
  ]
    .filter(Boolean)
    .join(" OR ");
}

const fingerprintSql = (table: Table): string =>
  `toString(cityHash64(document_id, client_id, ${table === "pings" ? "payload" : "body"}))`;

/** The rows that meet a condition, in pages. The condition is asked for anew before each page. */
export async function* rowsWhere(
  connection: Connection,
  table: Table,
  condition: () => string,
  signal: AbortSignal,
): AsyncGenerator<Row> {
  const from = `FROM ${connection.database}.${table}`;
  for (let after = ""; ;) {
    // Ids first, so that the wide columns are read only where the table's key leads to a match.
    const keys = await connection.select<Record<string, string>>(
      `SELECT application_id, ping, document_id ${from} WHERE document_id > ${literal(after)} AND (${condition()})
      ORDER BY document_id LIMIT ${ROWS_PER_PAGE}`,
      signal,
    );
    if (!keys.length) return;
    const among = (column: string): string =>
      `${column} IN (${[...new Set(keys.map((key) => literal(key[column]!)))]})`;
    yield* await connection.select<Row>(
      `SELECT *, toUInt32(received_at) AS received_second, ${fingerprintSql(table)} AS fingerprint ${from}
      WHERE ${Object.keys(keys[0]!).map(among).join(" AND ")} ORDER BY received_at`,
      signal,
    );
    if (keys.length < ROWS_PER_PAGE) return;
    after = keys.at(-1)!.document_id!;
  }
}

/** The line that a file would have for this row. */
export function lineOf(row: Row): string {
  const { document_id, application_id, ping, client_id, source_tags, payload, reason, body } = row;
  const arrived = Number(row.received_second) * 1000 + Number(row.received_ms ?? 0);
  const texts = ["debug_tag", "agent", "browser", "device"].map((name) => [name, row[name] || undefined]);
  const head = JSON.stringify({
    ...{ document_id, application_id, ping, client_id: client_id || undefined },
    received_at: new Date(arrived).toISOString(),
    source_tags: (source_tags as string[]).length ? source_tags : undefined,
    ...Object.fromEntries(texts),
    ...(payload === undefined && { reason, body }),
  });
  return payload === undefined ? head : `${head.slice(0, -1)},"payload":${payload}}`;
}

/** The row with the content of `line`, to be inserted beside it. */
export function replacementOf(row: Row, line: string): string {
  const arrival = arrivalOf(line);
  const emptied = { client_id: "", session_id: "", fingerprint: undefined, received_second: undefined };
  const warnings = arrival.envelope.client_id === (row.client_id || undefined) ? row.warnings : [];
  const columns = Object.entries({ ...row, ...emptied, warnings, ...JSON.parse(rowFor(arrival)) });
  // A table of an earlier release may lack some.
  return JSON.stringify(Object.fromEntries(columns.filter(([name]) => name in row)));
}

/** A condition for just these rows, and not for their replacements. */
export function isAmong(table: Table, rows: Row[]): string {
  const listed = (column: keyof Row): string =>
    [...new Set(rows.map((row) => literal(String(row[column]))))].join();
  return `document_id IN (${listed("document_id")}) AND ${fingerprintSql(table)} IN (${listed("fingerprint")})`;
}
