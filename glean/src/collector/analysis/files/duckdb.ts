// DuckDB, in memory. A database file would admit one process only, and keep deleted text.
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import type * as Api from "@duckdb/node-api";
import { Failure } from "../../failure.js";
import { type Cell, type Table, toInteger } from "../answer.js";
import { type Dialect, firstRowsOf, INTEGER_PATTERN, type Limits, NUMBER_PATTERN } from "../engine.js";
import { tooManyRows } from "../mistakes.js";

const PACKAGE = "@duckdb/node-api";
const TESTED_VERSION = "1.5.6-r.1";

/** Each thread that reads NDJSON holds buffers of its own, which must fit the limit of memory. */
const MAX_THREADS = 4;

/** The rest is for Node, and for what DuckDB allocates outside its own limit. */
const SHARE_OF_MEMORY = 0.5;

export interface Session {
  run(sql: string): Promise<void>;
  select(sql: string): Promise<Table>;
}

export interface DuckDb extends Session {
  /** Runs `work` beside whatever else is running. It sees no temporary tables of others. */
  alongside<Result>(work: (session: Session) => Promise<Result>): Promise<Result>;
  close(): void;
}

export const DUCKDB_SQL: Dialect = {
  text: (value) => `'${value.replaceAll("'", "''").replaceAll("\0", "' || chr(0) || '")}'`,
  lookUp: (map, key) => `${map}[${DUCKDB_SQL.text(key)}]`,
  keysOf: (map) => `map_keys(${map})`,
  valuesOf: (map) => `map_values(${map})`,
  each: (list) => `unnest(${list})`,
  sumOf: (list) => `list_sum(${list})`,
  eachPair: (first, second) => [`unnest(${first})`, `unnest(${second})`],
  toInteger: (text) => `TRY_CAST(regexp_extract(${text}, '${INTEGER_PATTERN}') AS BIGINT)`,
  toNumber: (text) => `TRY_CAST(regexp_extract(${text}, '${NUMBER_PATTERN}') AS DOUBLE)`,
  percentile: (number, share) => `quantile_disc(${number}, ${share})`,
  variance: (number) => `var_pop(${number})`,
  previous: (value, order) => `lag(${value}) OVER (${order})`,
  digestOf: (text) => `md5_number_lower(${text})`,
  sha256: (text) => `sha256(${text})`,
};

/** The arguments for a function that reads these files. It would take `*` and `a=b` in a path for more than a name. */
export function fileList(paths: string[]): string {
  const patterns = paths.map((path) => DUCKDB_SQL.text(path.replace(/[*?[]/g, "[$&]")));
  return `[${patterns.join(", ")}], hive_partitioning = false`;
}

/** What does not fit in memory goes to `spillFolder`. */
export async function openDuckDb(limits: Limits, spillFolder: string): Promise<DuckDb> {
  const api = load();
  const instance = await api.DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    // So that not even a user's INSTALL reaches the network.
    custom_extension_repository: spillFolder,
    enable_external_file_cache: "false",
    memory_limit: `${Math.floor(limits.memoryBytes * SHARE_OF_MEMORY)}B`,
    temp_directory: spillFolder,
    threads: String(Math.min(availableParallelism(), MAX_THREADS)),
  });
  const connection = await instance.connect();
  // DuckDB takes both from the machine. In a Thai locale, its years would be the Buddhist calendar's.
  await connection.run("SET GLOBAL Calendar = 'gregorian'; SET GLOBAL TimeZone = 'UTC'");

  function toCell(value: Api.DuckDBValue, type: Api.DuckDBType): Cell {
    if (typeof value === "bigint") return toInteger(value);
    if (value === null || typeof value !== "object") return value as Cell;
    if (value instanceof api.DuckDBDecimalValue) return value.toDouble();
    const json = api.JsonDuckDBValueConverter(value, type, api.JsonDuckDBValueConverter);
    return typeof json === "string" ? json : JSON.stringify(json);
  }

  const sessionOn = (own: Api.DuckDBConnection): Session => ({
    run: async (sql) => void (await own.run(sql)),
    async select(sql) {
      // Not streamed, since a stream that fails ends as if it were whole. So a query's result is bounded by a LIMIT.
      const limited = await own.prepare(firstRowsOf(sql, limits.rows + 1)).catch(() => undefined);
      const reader = await (
        limited ? limited.runAndReadAll() : own.runAndReadUntil(sql, limits.rows + 1)
      ).finally(() => limited?.destroySync());
      if (reader.currentRowCount > limits.rows) throw tooManyRows(limits.rows);
      const types = reader.columnTypes();
      const rows = reader.getRows().map((row) => row.map((value, at) => toCell(value, types[at]!)));
      return { columns: reader.deduplicatedColumnNames().map((name) => ({ name })), rows };
    },
  });

  return {
    ...sessionOn(connection),
    async alongside(work) {
      const own = await instance.connect();
      return work(sessionOn(own)).finally(() => own.closeSync());
    },
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

const advice = (problem: string): string =>
  `Questions about files need DuckDB, which ${problem}. Run: npm install ${PACKAGE}@${TESTED_VERSION}`;

/** What to do if DuckDB is not installed. It is looked for, but not loaded. */
export function adviceWithoutDuckDb(): string | undefined {
  try {
    createRequire(__filename).resolve(PACKAGE);
    return undefined;
  } catch {
    return advice("is not installed");
  }
}

function load(): typeof Api {
  try {
    return createRequire(__filename)(PACKAGE);
  } catch (error) {
    const cause = (error as Error).message.split("\n")[0]!;
    throw new Failure(adviceWithoutDuckDb() ?? advice(`does not load (${cause})`));
  }
}
