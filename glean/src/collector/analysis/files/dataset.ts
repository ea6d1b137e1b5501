// The three relations, read from the cache.
import { allOf, among, type Dataset, MAPS, type Scope, type Sighting, VIEWS } from "../engine.js";
import { Mistake } from "../mistakes.js";
import type { Snapshot } from "./cache.js";
import { type DuckDb, DUCKDB_SQL, fileList } from "./duckdb.js";
import { parquetOf, type Relation } from "./flatten.js";

const { text } = DUCKDB_SQL;

/** By millisecond, then by line. One number is compared several times as fast as a pair. */
const TURN = "(arrived << 20) + (id & 1048575)";

export function datasetOf(db: DuckDb, application: string, { days, hasRepeats }: Snapshot): Dataset {
  function relation(name: Relation, { from, to, names, needsMaps }: Scope): string {
    const within = days.filter(
      ({ firstDay, lastDay }) => !(from && lastDay! < from) && !(to && firstDay! > to),
    );
    const read = (relation: Relation): string =>
      `read_parquet(${fileList((within.length ? within : days.slice(0, 1)).map(({ path }) => parquetOf(path, relation)))})`;
    const ofPing = `JOIN (SELECT id, ${MAPS}, document_id, client_id FROM ${read("pings")}) USING (id)`;
    const conditions = [
      from && `day >= ${text(from)}`,
      to && `day <= ${text(to)}`,
      names && among(DUCKDB_SQL, "name", names),
    ];
    return `SELECT *, ${TURN} AS turn FROM ${read(name)} ${needsMaps && name !== "pings" ? ofPing : ""}
      ${hasRepeats ? "ANTI JOIN repeats USING (id)" : ""} WHERE ${allOf(conditions)}`;
  }

  const skipped = days.reduce((sum, { skippedLines }) => sum + skippedLines, 0);
  return {
    sql: DUCKDB_SQL,
    notes: skipped
      ? [`Skipped ${skipped} ${skipped === 1 ? "line that is" : "lines that are"} torn or not a ping.`]
      : [],
    pings: ({ from, to }) => relation("pings", { from, to }),
    metrics: (scope) => relation("metrics", scope),
    events: (scope) => relation("events", scope),
    async sightings(wanted) {
      const found = new Map<string, Sighting>();
      for (const { names, ...seen } of days.flatMap(({ sightings }) => sightings)) {
        for (const name of names) {
          if (!wanted || wanted.includes(name))
            found.set(`${seen.type} ${seen.ping} ${seen.unit} ${name}`, { name, ...seen });
        }
      }
      return [...found.values()];
    },
    select: db.select,
    async selectFromViews(sql, { from, to }) {
      for (const [name, columns] of Object.entries(VIEWS)) {
        await db.run(`CREATE OR REPLACE TEMP VIEW ${name} AS SELECT ${columns} FROM (
          SELECT *, ${text(application)} AS application_id, epoch_ms(arrived) AS received_at
            ${name === "events" ? ", epoch_ms(greatest(happened, 0)) AS time" : ""}
          FROM (${relation(name as Relation, { from, to, needsMaps: true })}))`);
      }
      await db.run("SET TimeZone = 'UTC'");
      return db.select(sql).catch((error: Error) => {
        throw /^(Binder|Parser|Catalog|Conversion) Error/.test(error.message)
          ? new Mistake(error.message)
          : error;
      });
    },
  };
}
