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
import { type DuckDb, fileList } from "./duckdb.js";
import { type BuiltEntry, parquetOf, type Relation, RELATIONS, type Summary } from "./entries.js";
import { DUCKDB_FLATTENING as sql, JSON_MEMBERS, transform, typeOf } from "./flattening.js";

/** Rows are sorted by name, so small groups let a question skip the other metrics. */
const ROWS_PER_GROUP = 32_768;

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
    await db.run(`CREATE OR REPLACE TEMP TABLE lines AS ${readLines(file)}`);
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

async function write(
  db: DuckDb,
  folder: string,
  queries: Record<Relation, string>,
): Promise<Omit<Summary, "lines" | "skippedLines">> {
  for (const relation of RELATIONS) {
    await db.run(`COPY (${queries[relation]} ${relation === "pings" ? "" : "ORDER BY name"})
      TO ${sql.text(parquetOf(folder, relation))} (FORMAT parquet, ROW_GROUP_SIZE ${ROWS_PER_GROUP})`);
  }
  const seenIn = (relation: Relation, type: string, unit: string): string => `
    SELECT ${type} AS type, ping, ${unit} AS unit, name, count(DISTINCT id) FILTER (NOT (automation OR robot)) AS pings
    FROM ${readParquet([folder], relation)} GROUP BY ALL`;
  const { rows } = await db.select(`
    SELECT json_object('firstArrival', min(arrived), 'lastArrival', max(arrived),
      'sightings', (SELECT coalesce(list(seen), []) FROM (
        SELECT type, ping, unit, list(name) AS names, list(pings) AS pings
        FROM (${seenIn("metrics", "type", "unit")} UNION ALL ${seenIn("events", "'event'", "NULL")})
        GROUP BY ALL) AS seen))
    FROM ${readParquet([folder], "pings")}`);
  return JSON.parse(rows[0]![0] as string);
}
