// The three relations, read from the cache.
import {
  allOf,
  among,
  type Dataset,
  metricColumn,
  type Scope,
  type Sighting,
  typeTests,
  VIEWS,
} from "../engine.js";
import { columnsAtReading, DETAILS } from "../facts.js";
import { Mistake } from "../mistakes.js";
import { spanOf, within } from "../time-span.js";
import { ID_BITS, type Snapshot } from "./cache.js";
import { type DuckDb, DUCKDB_SQL as sql } from "./duckdb.js";
import type { Relation } from "./entries.js";
import { readParquet } from "./flatten.js";
import { DUCKDB_FLATTENING } from "./flattening.js";

const { hasLabels, isKind } = typeTests(sql);

// One number is compared several times as fast as a row of them. Times have 43 bits, and a line breaks the last tie.
const TURN = "(arrived << 20) + (id & 1048575)";
// DuckDB multiplies numbers of 128 bits faster than it shifts them.
const RECENCY = `CAST(least(greatest(seq, 0), 2147483647) AS HUGEINT) * ${2n ** 96n}
  + CAST(greatest(coalesce(ended, 0), 0) AS HUGEINT) * ${2n ** 53n} + ((arrived << 10) + (id & 1023))`;
// It has 64 bits, as `client` has.
const SERIES_KEY = "hash(app, client, ping)";

/** What a question has kept may name people, and the next question may be after their erasure. */
export const dropKeptRows = (db: DuckDb): Promise<void> => db.run("DROP SCHEMA IF EXISTS kept CASCADE");

/** Each snapshot has at least one entry. */
export function datasetOf(db: DuckDb, snapshots: Snapshot[]): Dataset {
  const relation = (name: Relation, scope: Scope): string =>
    snapshots.map((snapshot, at) => relationOf(snapshot, at, name, scope)).join(" UNION ALL ");
  const summaries = snapshots.flatMap(({ entries }) => entries.map(({ manifest }) => manifest.summary));
  const skipped = summaries.reduce((sum, { skippedLines }) => sum + skippedLines, 0);
  return {
    sql,
    notes: skipped
      ? [`Skipped ${skipped} ${skipped === 1 ? "line that is" : "lines that are"} torn or not a ping.`]
      : [],
    pings: (scope) => relation("pings", { ...scope, names: undefined, needsMaps: false }),
    metrics: (scope) => relation("metrics", scope),
    events: (scope) => relation("events", scope),
    firstPings: () => relation("pings", {}),
    async sightings(wanted) {
      const found = new Map<string, Sighting>();
      for (const { names, pings, ...seen } of summaries.flatMap(({ sightings }) => sightings)) {
        for (const [at, name] of names.entries()) {
          if (wanted && !wanted.includes(name)) continue;
          const key = `${seen.type} ${seen.ping} ${seen.unit} ${name}`;
          found.set(key, { name, ...seen, pings: (found.get(key)?.pings ?? 0) + pings[at]! });
        }
      }
      return [...found.values()];
    },
    select: db.select,
    async keep(name, rows) {
      await db.run(`CREATE SCHEMA IF NOT EXISTS kept; CREATE OR REPLACE TABLE kept.${name} AS ${rows}`);
      return `kept.${name}`;
    },
    async selectFromViews(statement, scope) {
      for (const [name, columns] of Object.entries(VIEWS)) {
        await db.run(`CREATE OR REPLACE TEMP VIEW ${name} AS SELECT ${columns} FROM (
          SELECT *, app AS application_id, epoch_ms(arrived) AS received_at
            ${name === "events" ? ", epoch_ms(greatest(happened, 0)) AS time" : ""}
          FROM (${relation(name as Relation, { ...scope, needsMaps: name !== "pings" })}))`);
      }
      return db.select(statement).catch((error: Error) => {
        throw /^(Binder|Parser|Catalog|Conversion) Error/.test(error.message)
          ? new Mistake(error.message)
          : error;
      });
    },
  };
}

/** `place` is the application's among those of the dataset. */
function relationOf(snapshot: Snapshot, place: number, name: Relation, scope: Scope): string {
  const { application, entries, repeats } = snapshot;
  const span = spanOf(scope);
  const needed = entries.filter(({ manifest: { summary } }) => {
    const { firstArrival, lastArrival } = summary;
    return firstArrival !== null && firstArrival < span.until && lastArrival! >= span.since;
  });
  const paths = (needed.length ? needed : entries.slice(0, 1)).map(({ path }) => path);
  const inSpan = within(span, "arrived");
  const rowsOf = (relation: Relation, ...conditions: (string | undefined)[]): string =>
    `${readParquet(paths, relation)} WHERE ${allOf([...inSpan, ...conditions])}`;

  const joins = [...new Set(scope.withMetrics)].map((metric) => {
    const values = rowsOf(
      "metrics",
      among(sql, "name", [metric]),
      isKind("text", "flag"),
      `NOT ${hasLabels(1)}`,
    );
    return `LEFT JOIN (SELECT id, min(text) AS ${metricColumn(metric)} FROM ${values} GROUP BY id) USING (id)`;
  });
  if (scope.needsMaps) joins.push(`JOIN (SELECT id, ${DETAILS} FROM ${rowsOf("pings")}) USING (id)`);
  if (repeats) joins.push(`ANTI JOIN ${repeats} USING (id)`);
  return `SELECT * ${place ? `REPLACE (id + ${BigInt(place) << BigInt(ID_BITS)} AS id)` : ""},
      ${sql.text(application)} AS app, ${columnsAtReading(DUCKDB_FLATTENING)},
      ${SERIES_KEY} AS series_key, ${TURN} AS turn, ${RECENCY} AS recency
    FROM (SELECT * FROM (FROM ${rowsOf(name, scope.names && among(sql, "name", scope.names))}) ${joins.join(" ")})`;
}
