// Writes the facts of some lines as Parquet: a file each for pings, values and events.
import { DELETION_PINGS } from "../../record.js";
import { among } from "../engine.js";
import {
  CONTEXT,
  DETAILS,
  EVENT_LIST,
  eventFacts,
  INFO,
  pingFacts,
  type StoredField,
  valueFacts,
} from "../facts.js";
import { type DuckDb, fileList, type Session } from "./duckdb.js";
import { type BuiltEntry, parquetOf, type Relation, type Summary } from "./entries.js";
import { DUCKDB_FLATTENING as sql, JSON_MEMBERS, transform, typeOf } from "./flattening.js";

/** Rows are sorted by name, so small groups let a question skip the other metrics. */
const ROWS_PER_GROUP = 32_768;

/** Version 2 stores ids and times as differences, which are smaller and quicker to read. DuckDB reads either. */
const PARQUET_OPTIONS = `FORMAT parquet, PARQUET_VERSION V2, ROW_GROUP_SIZE ${ROWS_PER_GROUP}`;

/** Up to the year 2149, which is also where ClickHouse's days end. */
const MAX_ARRIVAL_MS = 65_535 * 86_400_000;

const LINE = {
  document_id: "VARCHAR",
  client_id: "VARCHAR",
  ping: "VARCHAR",
  received_at: "VARCHAR",
  source_tags: "VARCHAR[]",
  browser: "VARCHAR",
  device: "VARCHAR",
  robot: "BOOLEAN",
  payload: {
    ping_info: typeOf({ fields: INFO.ping_info }),
    client_info: typeOf({ fields: INFO.client_info }),
    metrics: JSON_MEMBERS,
    events: typeOf(EVENT_LIST),
  },
};

function stored(field: StoredField): string {
  const [section] = Object.entries(INFO).find(([, fields]) => field in fields) ?? [];
  return section ? `payload.${section}.${field}` : `line.${field}`;
}

// `read_json` would parse once instead of twice, but lets a torn line spoil the one after it.
// Of a deletion request, the cache keeps that there was one, and nothing about its client.
const readLines = (file: string): string => `
  SELECT is_object AND arrived BETWEEN 0 AND ${MAX_ARRIVAL_MS} AND line.document_id <> '' AND line.ping <> '' AS is_ping,
    arrived, ${pingFacts(sql, stored)}, map_entries(payload.metrics) AS sections, payload.events AS event_list
  FROM (
    SELECT is_object, line, ${sql.toEpochMs("line.received_at")} AS arrived,
      CASE WHEN NOT ${among(sql, "line.ping", DELETION_PINGS)} THEN line.payload END AS payload
    FROM (
      SELECT ${transform("json", LINE)} AS line,
        CASE WHEN contains(json, '"payload":{') THEN true ELSE json_type(json, '$.payload') = 'OBJECT' END AS is_object
      FROM read_ndjson_objects(${fileList([file])}, ignore_errors = true)))`;

export const readParquet = (entries: string[], relation: Relation): string =>
  `read_parquet(${fileList(entries.map((entry) => parquetOf(entry, relation)))})`;

/** Writes the facts of an NDJSON file into `folder`. The lines get the ids from `firstId` on. */
export async function flatten(db: DuckDb, file: string, firstId: bigint, folder: string): Promise<Summary> {
  const pings = `SELECT *, ${firstId} + rowid AS id FROM lines WHERE is_ping`;
  try {
    await db.run(`CREATE OR REPLACE TABLE lines AS ${readLines(file)}`);
    const { rows } = await db.select("SELECT count(*), count(*) FILTER (is_ping IS NOT TRUE) FROM lines");
    const [lines, skippedLines] = rows[0] as [number, number];
    const found = await write(db, folder, {
      pings: `SELECT ${CONTEXT}, ${DETAILS}, ${sql.tokenOf("document_id")} AS document FROM (${pings})`,
      metrics: valueFacts(sql, pings, CONTEXT),
      events: eventFacts(sql, pings, CONTEXT),
    });
    return { lines, skippedLines, ...found };
  } finally {
    await db.run("DROP TABLE IF EXISTS lines");
  }
}

/** Writes the facts of several entries into `folder`, at a small part of what reading their lines would cost. */
export async function merge(db: DuckDb, entries: BuiltEntry[], folder: string): Promise<Summary> {
  const paths = entries.map(({ path }) => path);
  const all = (relation: Relation): string => `FROM ${readParquet(paths, relation)}`;
  const total = (count: "lines" | "skippedLines"): number =>
    entries.reduce((sum, { manifest }) => sum + manifest.summary[count], 0);
  const found = await write(db, folder, {
    pings: all("pings"),
    metrics: all("metrics"),
    events: all("events"),
  });
  return { lines: total("lines"), skippedLines: total("skippedLines"), ...found };
}

type Arrivals = Pick<Summary, "firstArrival" | "lastArrival">;

/** A piece is too small for DuckDB to share a statement among its threads, so the three are written side by side. */
async function write(
  db: DuckDb,
  folder: string,
  queries: Record<Relation, string>,
): Promise<Arrivals & Pick<Summary, "sightings">> {
  const copy = <Found>(
    relation: Relation,
    summarize: (session: Session, file: string) => Promise<Found>,
  ): Promise<Found> =>
    db.alongside(async (session) => {
      await session.run(`COPY (${queries[relation]} ${relation === "pings" ? "" : "ORDER BY name"})
        TO ${sql.text(parquetOf(folder, relation))} (${PARQUET_OPTIONS})`);
      return summarize(session, readParquet([folder], relation));
    });
  const writes = [
    copy("metrics", (session, file) => sightingsIn(session, file, "type, unit")),
    copy("events", (session, file) => sightingsIn(session, file, "'event' AS type, NULL AS unit")),
    copy("pings", arrivalsIn),
  ] as const;
  // None may still be writing when a failure has the draft removed.
  await Promise.allSettled(writes);
  const [ofMetrics, ofEvents, arrivals] = await Promise.all(writes);
  return { ...arrivals, sightings: [...ofMetrics, ...ofEvents] };
}

async function arrivalsIn(session: Session, file: string): Promise<Arrivals> {
  const { rows } = await session.select(`SELECT min(arrived), max(arrived) FROM ${file}`);
  const [firstArrival, lastArrival] = rows[0] as [number | null, number | null];
  return { firstArrival, lastArrival };
}

/** `kind` selects `type` and `unit`. */
async function sightingsIn(session: Session, file: string, kind: string): Promise<Summary["sightings"]> {
  const { rows } = await session.select(`
    SELECT to_json(coalesce(list(seen), [])) FROM (
      SELECT type, ping, unit, list(name) AS names, list(pings) AS pings FROM (
        SELECT ${kind}, ping, name, count(DISTINCT CASE WHEN NOT (automation OR robot) THEN id END) AS pings
        FROM ${file} GROUP BY ALL)
      GROUP BY ALL) AS seen`);
  return JSON.parse(rows[0]![0] as string);
}
