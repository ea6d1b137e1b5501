// Questions about the pings in ClickHouse, answered on the server.
import { Connection, firstLineOf, QueryError } from "../../clickhouse/connection.js";
import { loadErasures } from "../../clickhouse/erased-rows.js";
import { answersQuestions, OLDEST_RELEASE_FOR_QUESTIONS } from "../../clickhouse/projections.js";
import { describePings, type PingsTable, releaseOf } from "../../clickhouse/upgrade.js";
import { Failure } from "../../failure.js";
import { Erasures } from "../../people/erasures.js";
import { type Cell, type Table, toInteger } from "../answer.js";
import { type Dataset, type Engine, firstRowsOf, type Limits, type Sighting, VIEWS } from "../engine.js";
import { tooManyRows, tooMuchMemory, tooSlow } from "../mistakes.js";
import { CLICKHOUSE_SQL } from "./dialect.js";
import { KeptRows, WITH_KEPT_ROWS } from "./kept-rows.js";
import { Relations } from "./relations.js";
import { FoundRestoredRows, RestoredRows } from "./restored-rows.js";

const TIMEOUT_EXCEEDED = 159;
const MEMORY_LIMIT_EXCEEDED = 241;

/** Gives the text of a statement's answer. */
type Run = (statement: string, settings?: Record<string, string>) => Promise<string>;

export async function openClickHouse(address: string, limits: Limits): Promise<Engine> {
  const connection = new Connection(address, process.env);
  const run = runnerFor(connection, limits);
  const select = (sql: string): Promise<Table> => selectTable(run, sql, limits);
  const { database } = connection;
  const erasures = new Erasures();
  let isChecked = false;
  let table: PingsTable | undefined;
  return {
    async applications() {
      isChecked ||= await checkRelease(connection);
      const { rows } = await select(`SELECT application_id FROM ${database}.pings GROUP BY application_id`);
      return rows.flat() as string[];
    },
    async read(applications, work) {
      if (!table?.hasProjections) table = await describePings(connection);
      const { rows } = await select(new Relations(database, table, applications).unmarkedSeconds());
      const [unmarked] = (rows as [number, number][]).map(([first, last]) => ({
        since: first * 1000,
        until: (last + 1) * 1000,
      }));
      await loadErasures(connection, erasures);
      const restored = new RestoredRows(connection, erasures);
      const relations = new Relations(database, table, applications, unmarked, restored);
      const dataset = datasetOf(relations, limits, (...statement) =>
        restored.check().then(() => run(...statement)),
      );
      if (!table.hasProjections) {
        dataset.notes.push(
          `The table ${database}.pings has not been upgraded, so each question reads all days. Start the collector once as a user who may alter it.`,
        );
      }
      for (;;) {
        try {
          return await work({
            ...dataset,
            notes: [...dataset.notes, ...restored.notes],
            kiosks: erasures.kiosks,
          });
        } catch (error) {
          if (!(error instanceof FoundRestoredRows)) throw error;
        }
      }
    },
    close() {},
  };
}

async function checkRelease(connection: Connection): Promise<true> {
  const release = await releaseOf(connection);
  if (answersQuestions(release)) return true;
  throw new Failure(
    `Questions need ClickHouse ${OLDEST_RELEASE_FOR_QUESTIONS.join(".")} or newer, and ${connection.origin} runs ${release}. Pings are still stored.`,
  );
}

function datasetOf(relations: Relations, limits: Limits, runPlainly: Run): Dataset {
  const kept = new KeptRows();
  const run: Run = (statement) => runPlainly(statement, kept.isEmpty ? {} : WITH_KEPT_ROWS);
  const select = (sql: string): Promise<Table> => selectTable(run, kept.completed(sql), limits);
  return {
    sql: CLICKHOUSE_SQL,
    notes: [],
    pings: (scope) => relations.pings(scope),
    metrics: (scope) => relations.metrics(scope),
    events: (scope) => relations.events(scope),
    firstPings: () => relations.firstPings(),
    async sightings(names) {
      const { rows } = await select(relations.sightings(names));
      return (rows as [string, string, number][]).map(([held, ping, pings]): Sighting => {
        const [type = "", unit, ...name] = held.split(" ");
        return { name: name.join(" "), type, ping, unit: unit || null, pings };
      });
    },
    select,
    keep: async (name, sql, staysInEngine) => (staysInEngine ? `(${sql})` : kept.keep(name, sql, run)),
    selectFromViews(sql, scope) {
      const views = Object.entries(VIEWS).map(
        ([name, columns]) => `${name} AS (SELECT ${columns} FROM (
          SELECT *, app AS application_id, fromUnixTimestamp64Milli(arrived, 'UTC') AS received_at
            ${name === "events" ? ", fromUnixTimestamp64Milli(greatest(happened, 0), 'UTC') AS time" : ""}
          FROM (${relations[name as keyof typeof VIEWS](scope)})))`,
      );
      // The line break ends a comment that the statement may end with.
      return select(`WITH ${views.join(", ")} SELECT * FROM (${sql.replace(/[;\s]+$/, "")}\n)`);
    },
  };
}

function runnerFor(connection: Connection, limits: Limits): Run {
  const settings = {
    output_format_json_quote_64bit_integers: "1",
    wait_end_of_query: "1",
    ...(limits.seconds && {
      max_execution_time: String(limits.seconds),
      max_memory_usage: String(limits.memoryBytes),
      max_bytes_before_external_group_by: String(limits.memoryBytes / 4),
      max_bytes_before_external_sort: String(limits.memoryBytes / 4),
    }),
  };
  const untimed = new AbortController().signal;
  return (statement, more) =>
    connection.query(statement, untimed, { ...settings, ...more }).catch((error: unknown) => {
      const code = error instanceof QueryError && error.code;
      throw code === TIMEOUT_EXCEEDED
        ? tooSlow(limits.seconds)
        : code === MEMORY_LIMIT_EXCEEDED
          ? tooMuchMemory()
          : error;
    });
}

async function selectTable(run: Run, sql: string, limits: Limits): Promise<Table> {
  const text = await run(`${firstRowsOf(sql, limits.rows + 1)} FORMAT JSONCompact`);
  const {
    meta,
    data,
    exception,
  }: { meta: { name: string; type: string }[]; data: unknown[][]; exception?: string } = JSON.parse(text);
  if (exception) throw new Failure(`ClickHouse could not answer: ${firstLineOf(exception)}`);
  if (data.length > limits.rows) throw tooManyRows(limits.rows);

  const isInteger = meta.map(({ type }) => /^((Nullable|LowCardinality)\()*U?Int/.test(type));
  const toCell = (value: unknown, at: number): Cell => {
    if (value === null) return null;
    if (isInteger[at]) return toInteger(BigInt(value as string));
    return typeof value === "object" ? JSON.stringify(value) : (value as Cell);
  };
  return { columns: meta.map(({ name }) => ({ name })), rows: data.map((row) => row.map(toCell)) };
}
