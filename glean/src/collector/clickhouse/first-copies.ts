// A ping can be sent again weeks later. Looking for it as it is stored spares each question a search of all days.
import type { Envelope } from "../record.js";
import { type Connection, literal } from "./connection.js";
import type { Row } from "./inserts.js";

/** Keeps a statement below ClickHouse's default limit of 256 KiB. */
const MAX_IDS_PER_LOOK_UP = 5000;

/** With the insert's own limit, this stays below the ten seconds for which SDKs wait. */
const LOOK_UP_TIMEOUT_MS = 1500;

/** Storing comes first. Questions do the look-ups that are left out. */
const REST_AFTER_FAILURE_MS = 30_000;

type Document = Pick<Envelope, "application_id" | "document_id">;

const keyOf = ({ application_id, document_id }: Document): string => `${application_id}/${document_id}`;

export class FirstCopies {
  private failedAt = -Infinity;

  constructor(private readonly connection: Connection) {}

  /** Gives the rows whose documents are not stored yet, marked with `is_first`. If that is unknown, all as they are. */
  async among(rows: Row[]): Promise<string[]> {
    const isResting = performance.now() - this.failedAt < REST_AFTER_FAILURE_MS;
    const stored = isResting
      ? undefined
      : await findStored(this.connection, rows).catch(() => void (this.failedAt = performance.now()));
    if (!stored) return rows.map(({ json }) => json);
    return rows.flatMap(({ json, envelope }) => {
      if (stored.has(keyOf(envelope))) return [];
      stored.add(keyOf(envelope));
      return `${json.slice(0, -1)},"is_first":1}`;
    });
  }
}

async function findStored(connection: Connection, rows: Row[]): Promise<Set<string>> {
  const signal = AbortSignal.timeout(LOOK_UP_TIMEOUT_MS);
  const stored = new Set<string>();
  for (let at = 0; at < rows.length; at += MAX_IDS_PER_LOOK_UP) {
    const some = rows.slice(at, at + MAX_IDS_PER_LOOK_UP);
    const isAmong = (column: keyof Document): string =>
      `${column} IN (${[...new Set(some.map(({ envelope }) => literal(envelope[column])))]})`;
    const found = await connection.select<Document>(
      `SELECT application_id, document_id FROM ${connection.database}.pings
      WHERE ${isAmong("application_id")} AND ${isAmong("document_id")}
      SETTINGS max_execution_time = ${Math.ceil(LOOK_UP_TIMEOUT_MS / 1000)}`,
      signal,
    );
    for (const document of found) stored.add(keyOf(document));
  }
  return stored;
}
