// Questions about the pings in ClickHouse, answered on the server.
import { Connection, firstLineOf, literal, QueryError } from "../../clickhouse/connection.js";
import { Failure } from "../../failure.js";
import { type Cell, type Table, toInteger } from "../answer.js";
import { type Dataset, type Engine, type Limits, type Sighting, VIEWS } from "../engine.js";
import { tooManyRows, tooMuchMemory, tooSlow } from "../mistakes.js";
import { CLICKHOUSE_SQL, Relations } from "./relations.js";

const OLDEST_RELEASE = [24, 8] as const;

const TIMEOUT_EXCEEDED = 159;
const MEMORY_LIMIT_EXCEEDED = 241;

type Select = (sql: string) => Promise<Table>;

export async function openClickHouse(address: string, limits: Limits): Promise<Engine> {
  const connection = new Connection(address, process.env);
  const select: Select = (sql) => selectTable(connection, sql, limits);
  let isChecked = false;
  return {
    async applications() {
      isChecked ||= await checkRelease(connection);
      const { rows } = await select(`SELECT DISTINCT application_id FROM ${connection.database}.pings`);
      return rows.flat() as string[];
    },
    read: (application, _askedAt, work) =>
      work(datasetOf(new Relations(connection.database, application), application, select)),
    close() {},
  };
}

async function checkRelease(connection: Connection): Promise<true> {
  const [row] = await connection.select<{ release: string }>("SELECT version() AS release");
  const [year = 0, month = 0] = row!.release.split(".").map(Number);
  if ((year - OLDEST_RELEASE[0] || month - OLDEST_RELEASE[1]) >= 0) return true;
  throw new Failure(
    `Questions need ClickHouse ${OLDEST_RELEASE.join(".")} or newer, and ${connection.origin} runs ${row!.release}. Pings are still stored.`,
  );
}

function datasetOf(relations: Relations, application: string, select: Select): Dataset {
  return {
    sql: CLICKHOUSE_SQL,
    notes: [],
    pings: ({ from, to }) => relations.pings({ from, to }),
    metrics: (scope) => relations.metrics(scope),
    events: (scope) => relations.events(scope),
    async sightings(names) {
      const { rows } = await select(relations.sightings(names));
      return rows.map(([name, type, ping, unit]) => ({ name, type, ping, unit }) as Sighting);
    },
    select,
    selectFromViews(sql, { from, to }) {
      const views = Object.entries(VIEWS).map(
        ([name, columns]) => `${name} AS (SELECT ${columns} FROM (
          SELECT *, id AS document_id, client AS client_id, ${literal(application)} AS application_id,
            fromUnixTimestamp64Milli(arrived, 'UTC') AS received_at
            ${name === "events" ? ", fromUnixTimestamp64Milli(greatest(happened, 0), 'UTC') AS time" : ""}
          FROM (${relations[name as keyof typeof VIEWS]({ from, to })})))`,
      );
      // The line break ends a comment that the statement may end with.
      return select(`WITH ${views.join(", ")} SELECT * FROM (${sql.replace(/[;\s]+$/, "")}\n)`);
    },
  };
}

async function selectTable(connection: Connection, sql: string, limits: Limits): Promise<Table> {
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
  const statement = `SELECT * FROM (${sql}) LIMIT ${limits.rows + 1} FORMAT JSONCompact`;
  const untimed = new AbortController().signal;
  const text = await connection.query(statement, untimed, settings).catch((error: unknown) => {
    const code = error instanceof QueryError && error.code;
    throw code === TIMEOUT_EXCEEDED
      ? tooSlow(limits.seconds)
      : code === MEMORY_LIMIT_EXCEEDED
        ? tooMuchMemory()
        : error;
  });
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
