// Questions about the NDJSON files, answered by DuckDB from their cache.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Failure } from "../../failure.js";
import { Layout } from "../../files/layout.js";
import { allOf, among, type Dataset, type Engine, type EngineOptions, type Scope, VIEWS } from "../engine.js";
import { Mistake, tooMuchMemory } from "../mistakes.js";
import { Cache, type CachedDay } from "./cache.js";
import { type DuckDb, DUCKDB_SQL, fileList, openDuckDb } from "./duckdb.js";
import { flatten, parquetOf, type Relation } from "./flatten.js";

/** The collector, another question or the operator may remove a file while it is needed. */
const MAX_ATTEMPTS = 8;

const { text } = DUCKDB_SQL;

export async function openFiles(
  folder: string,
  { limits, scratch, onProgress }: EngineOptions,
): Promise<Engine> {
  const layout = new Layout(resolve(folder));
  if (!existsSync(layout.pings)) {
    throw new Failure(
      `${layout.root} holds no pings. Give --data the folder in which "glean serve" stores them.`,
    );
  }
  const db = await openDuckDb(limits, join(scratch, "spill"));

  return {
    applications: async () => layout.applications(),
    async read(application, askedAt, work) {
      const cache = new Cache({ db, layout, scratch, onProgress }, application);
      for (let attempt = 1; ; attempt++) {
        try {
          const days = application ? await cache.refresh(askedAt) : [];
          const dataset = datasetOf(db, application, days.length ? days : [await emptyDay(db, scratch)]);
          if (!cache.isShared)
            dataset.notes.push(`${layout.root} is not yours to write, so no cache is kept of new pings.`);
          return await work(dataset);
        } catch (error) {
          if (error instanceof Failure) throw error;
          const mayPass =
            cache.discardNamedIn(error as Error) || /^(IO Error|ENOENT)/.test((error as Error).message);
          if (!mayPass || attempt === MAX_ATTEMPTS) throw explain(error as Error);
        }
      }
    },
    close: () => db.close(),
  };
}

function explain({ message }: Error): Failure {
  if (message.startsWith("Out of Memory")) return tooMuchMemory();
  return new Failure(`The pings could not be read: ${message.split("\n")[0]}`);
}

/** Gives the relations their columns where there is no day to take them from. */
async function emptyDay(db: DuckDb, scratch: string): Promise<CachedDay> {
  const path = join(scratch, "empty");
  mkdirSync(path, { recursive: true });
  writeFileSync(join(path, "none.ndjson"), "");
  await db.run("CREATE OR REPLACE TEMP TABLE repeats (id BIGINT)");
  return { path, ...(await flatten(db, "1970-01-01", [join(path, "none.ndjson")], path)) };
}

function datasetOf(db: DuckDb, application: string, days: CachedDay[]): Dataset {
  function relation(name: Relation, { from, to, names }: Scope): string {
    const within = days.filter(
      ({ firstDay, lastDay }) => !(from && lastDay! < from) && !(to && firstDay! > to),
    );
    const files = (within.length ? within : days.slice(0, 1)).map(({ path }) => parquetOf(path, name));
    const conditions = [
      from && `day >= ${text(from)}`,
      to && `day <= ${text(to)}`,
      names && among(DUCKDB_SQL, "name", names),
    ];
    return `SELECT * FROM read_parquet(${fileList(files)}) ANTI JOIN repeats USING (id) WHERE ${allOf(conditions)}`;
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
      const found = new Map();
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
      const ids = `JOIN (SELECT id, document_id, client_id FROM (${relation("pings", { from, to })})) USING (id)`;
      for (const [name, columns] of Object.entries(VIEWS)) {
        await db.run(`CREATE OR REPLACE TEMP VIEW ${name} AS SELECT ${columns} FROM (
          SELECT *, ${text(application)} AS application_id, epoch_ms(arrived) AS received_at
            ${name === "events" ? ", epoch_ms(greatest(happened, 0)) AS time" : ""}
          FROM (${relation(name as Relation, { from, to })}) ${name === "pings" ? "" : ids})`);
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
