// Where the state of the alerts is kept over a restart: beside the pings, in either store.
import { renameSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Connection, literal, QueryError } from "../clickhouse/connection.js";
import { whenNotInUse } from "../files/in-use.js";
import type { StoreChoice } from "../open-store.js";

const UNKNOWN_TABLE = 60;

export interface Memory {
  read(): Promise<string | undefined>;
  write(text: string): Promise<void>;
}

export function openMemory({ data, clickhouse }: StoreChoice, sendsAlerts: boolean): Memory {
  if (clickhouse === undefined) return inFile(join(data, "state", "alerts.json"));
  // Collectors that share the database and send nothing must not overwrite what the sender has sent.
  return inClickHouse(new Connection(clickhouse, process.env), sendsAlerts ? "sender" : "others");
}

function inFile(path: string): Memory {
  return {
    read: () =>
      readFile(path, "utf8").catch((error: NodeJS.ErrnoException) =>
        error.code === "ENOENT" ? undefined : Promise.reject(error),
      ),
    async write(text) {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(`${path}.tmp`, text, { flush: true });
      await whenNotInUse(() => renameSync(`${path}.tmp`, path));
    },
  };
}

function inClickHouse(connection: Connection, keeper: string): Memory {
  const table = `${connection.database}.alerts`;
  let revision = 0;
  /** The table is made only when it is missed, so that a user who may not create tables can use one that exists. */
  const withTable = <Result>(work: () => Promise<Result>): Promise<Result> =>
    work().catch(async (error) => {
      if (!(error instanceof QueryError) || error.code !== UNKNOWN_TABLE) throw error;
      await connection.execute(`CREATE TABLE IF NOT EXISTS ${table} (keeper String, revision UInt64, state String)
        ENGINE = ReplacingMergeTree(revision) ORDER BY keeper`);
      return work();
    });
  return {
    async read() {
      const sql = `SELECT revision, state FROM ${table} WHERE keeper = ${literal(keeper)} ORDER BY revision DESC LIMIT 1`;
      const [latest] = await withTable(() => connection.select<{ revision: string; state: string }>(sql));
      revision = Number(latest?.revision ?? 0);
      return latest?.state;
    },
    async write(state) {
      await connection.greet();
      revision = Math.max(revision + 1, Date.now());
      return withTable(() => connection.insert("alerts", [JSON.stringify({ keeper, revision, state })]));
    },
  };
}
