// Turns one day's NDJSON files into Parquet: a row for each ping, each value and each event.
import { join } from "node:path";
import { DELETION_PINGS } from "../../record.js";
import { among, CONTEXT, dimensionSql, eventTimeSql, typeTests } from "../engine.js";
import { type DuckDb, DUCKDB_SQL, fileList } from "./duckdb.js";
import type { Summary } from "./entries.js";

export const RELATIONS = ["pings", "metrics", "events"] as const;
export type Relation = (typeof RELATIONS)[number];

export const parquetOf = (entry: string, relation: Relation): string => join(entry, `${relation}.parquet`);

/** Rows are sorted by name, so small groups let a question skip the other metrics. */
const ROWS_PER_GROUP = 32_768;

/** Up to the year 2149, which is also where ClickHouse's days end. */
const MAX_ARRIVAL_MS = 65_535 * 86_400_000;

const { text } = DUCKDB_SQL;
const shape = (structure: unknown): string => text(JSON.stringify(structure));

const TEXTS = "MAP(VARCHAR, VARCHAR)";
const LINE = shape({
  document_id: "VARCHAR",
  client_id: "VARCHAR",
  ping: "VARCHAR",
  received_at: "VARCHAR",
  source_tags: ["VARCHAR"],
  payload: {
    ping_info: { seq: "BIGINT", reason: "VARCHAR", experiments: "MAP(VARCHAR, STRUCT(branch VARCHAR))" },
    client_info: {
      app_display_version: "VARCHAR",
      app_channel: "VARCHAR",
      os: "VARCHAR",
      locale: "VARCHAR",
      attribution: TEXTS,
    },
    metrics: "MAP(VARCHAR, MAP(VARCHAR, JSON))",
    events: [{ timestamp: "BIGINT", category: "VARCHAR", name: "VARCHAR", extra: TEXTS }],
  },
});

/** Of a deletion request, the cache keeps that there was one, and nothing about its client. */
const unlessRequest = (field: string): string =>
  `CASE WHEN NOT ${among(DUCKDB_SQL, "line.ping", DELETION_PINGS)} THEN line.${field} END AS ${field}`;

// `read_json` would parse once instead of twice, but lets a torn line spoil the one after it.
const readLines = (files: string[]): string => `
  SELECT is_object AND arrived BETWEEN 0 AND ${MAX_ARRIVAL_MS} AND document_id <> '' AND ping <> '' AS is_ping,
    document_id, nullif(client_id, '') AS client_id, md5_number_lower(nullif(client_id, '')) AS client,
    arrived, ping, coalesce(list_contains(source_tags, 'automation'), false) AS automation,
    coalesce(payload.ping_info.seq, 0) AS seq, ${dimensionSql("left", "payload.ping_info.reason")} AS reason,
    ${dimensionSql("left", "payload.client_info.app_display_version")} AS version,
    ${dimensionSql("left", "payload.client_info.app_channel")} AS channel,
    ${dimensionSql("left", "payload.client_info.os")} AS os,
    ${dimensionSql("left", "payload.client_info.locale")} AS locale,
    payload.client_info.attribution AS attribution, payload.ping_info.experiments AS enrolments,
    payload.metrics AS metrics, payload.events AS events
  FROM (
    SELECT is_object, line.document_id, line.ping, line.source_tags, ${unlessRequest("client_id")},
      ${unlessRequest("payload")}, epoch_ms(TRY_CAST(line.received_at AS TIMESTAMPTZ)) AS arrived FROM (
      SELECT json_transform(json, ${LINE}) AS line,
        CASE WHEN contains(json, '"payload":{') THEN true ELSE json_type(json, '$.payload') = 'OBJECT' END AS is_object
      FROM read_ndjson_objects(${fileList(files)}, ignore_errors = true)))`;

/** `firstId` keeps ids apart from those of other days. */
const pingsOfLines = (firstId: bigint): string =>
  `SELECT *, ${firstId} + rowid AS id, CAST(epoch_ms(arrived) AS DATE) AS day FROM lines WHERE is_ping`;

// `try`, since JSON may repeat a key, which a map may not.
const PINGS = `
  SELECT ${CONTEXT}, document_id, client_id, attribution,
    try(map(map_keys(enrolments), list_transform(map_values(enrolments), lambda one: one.branch))) AS experiments
  FROM pings_of_day`;

const { hasLabels, isKind } = typeTests(DUCKDB_SQL);

/** Goes one label down, in the types that have that many. */
const descend = (json: string, depth: number): string =>
  `unnest(CASE WHEN ${hasLabels(depth)} THEN map_entries(json_transform(${json}, ${shape("MAP(VARCHAR, JSON)")}))
    ELSE [{key: NULL, value: ${json}}] END)`;

const PARTS = shape({
  value: "BIGINT",
  time_unit: "VARCHAR",
  numerator: "BIGINT",
  denominator: "BIGINT",
  sum: "BIGINT",
  values: "MAP(VARCHAR, BIGINT)",
});
const HAS_PARTS = isKind("timespan", "rate", "distribution");

const VALUES = `
  WITH sections AS (SELECT ${CONTEXT}, unnest(map_entries(metrics)) AS section FROM pings_of_day),
    named AS (SELECT ${CONTEXT}, section.key AS type, unnest(map_entries(section.value)) AS metric FROM sections),
    outers AS (SELECT ${CONTEXT}, type, metric.key AS name, ${descend("metric.value", 1)} AS first FROM named),
    inners AS (SELECT ${CONTEXT}, type, name, first.key AS first_label, ${descend("first.value", 2)} AS leaf FROM outers),
    leaves AS (SELECT *, CASE WHEN ${HAS_PARTS} THEN json_transform(leaf.value, ${PARTS}) END AS parts FROM inners)
  SELECT ${CONTEXT}, name, type,
    CASE WHEN ${hasLabels(2)} THEN first_label END AS key, coalesce(leaf.key, first_label) AS label,
    CASE WHEN ${isKind("count", "quantity")} THEN TRY_CAST(CAST(leaf.value AS VARCHAR) AS BIGINT)
      WHEN ${isKind("timespan")} THEN parts.value WHEN ${isKind("rate")} THEN parts.numerator ELSE parts.sum END AS value,
    CASE WHEN ${isKind("rate")} THEN parts.denominator END AS denominator,
    CASE WHEN ${isKind("timespan")} THEN parts.time_unit END AS unit,
    CASE WHEN NOT (${HAS_PARTS} OR ${isKind("count", "quantity")}) THEN leaf.value ->> '$' END AS text,
    CASE WHEN ${isKind("list")} THEN json_transform(leaf.value, ${shape(["VARCHAR"])}) END AS items,
    TRY_CAST(map_keys(parts.values) AS BIGINT[]) AS bucket_minimums, map_values(parts.values) AS bucket_counts
  FROM leaves ORDER BY name`;

const EVENTS = `
  SELECT ${CONTEXT}, concat_ws('.', nullif(event.category, ''), event.name) AS name, position,
    ${eventTimeSql("clock", "last_offset - greatest(event.timestamp, 0)")} AS happened, event.extra AS extra
  FROM (
    SELECT *, TRY_CAST(regexp_extract(event.extra['glean_timestamp'], '^\\d+$') AS BIGINT) AS clock FROM (
      SELECT ${CONTEXT}, unnest(events) AS event, generate_subscripts(events, 1) AS position, last_offset FROM (
        SELECT *, greatest(list_max(list_transform(events, lambda one: one.timestamp)), 0) AS last_offset
        FROM pings_of_day)))
  WHERE event.name IS NOT NULL ORDER BY name`;

/** Writes the three files into `folder`. */
export async function flatten(db: DuckDb, day: string, files: string[], folder: string): Promise<Summary> {
  const firstId = BigInt(Date.parse(day) / 86_400_000) << 32n;
  const queries = { pings: PINGS, metrics: VALUES, events: EVENTS };
  const written = (relation: Relation): string => `read_parquet(${fileList([parquetOf(folder, relation)])})`;
  try {
    await db.run(`CREATE TEMP TABLE lines AS ${readLines(files)}`);
    await db.run(`CREATE OR REPLACE TEMP VIEW pings_of_day AS ${pingsOfLines(firstId)}`);
    for (const relation of RELATIONS) {
      const file = text(parquetOf(folder, relation));
      await db.run(
        `COPY (${queries[relation]}) TO ${file} (FORMAT parquet, ROW_GROUP_SIZE ${ROWS_PER_GROUP})`,
      );
    }
    const { rows } = await db.select(`
      SELECT json_object(
        'skippedLines', (SELECT count(*) FROM lines WHERE is_ping IS NOT TRUE), 'firstDay', min(day), 'lastDay', max(day),
        'sightings', (SELECT coalesce(list(seen), []) FROM (
          SELECT type, ping, unit, list(DISTINCT name) AS names FROM (
            SELECT DISTINCT type, ping, unit, name FROM ${written("metrics")} UNION ALL
            SELECT DISTINCT 'event', ping, NULL, name FROM ${written("events")})
          GROUP BY ALL) AS seen))
      FROM ${written("pings")}`);
    return JSON.parse(rows[0]![0] as string);
  } finally {
    await db.run("DROP TABLE IF EXISTS lines");
  }
}
