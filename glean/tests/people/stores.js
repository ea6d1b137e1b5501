// Each kind of store, filled behind the collector's back, as a restore does it.
import { randomUUID } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { Connection } from "../../src/collector/clickhouse/connection.js";
import { createMissingTables } from "../../src/collector/clickhouse/set-up.js";
import { rowFor } from "../../src/collector/clickhouse/tables.js";
import { upgradePings } from "../../src/collector/clickhouse/upgrade.js";
import { recordsIn, startCollector } from "../collector/collector.js";
import { scratchFolder } from "../support/scratch.js";
import { glean, writeDefinitions } from "./history.js";

/** JSON in which the text "#123" is written as the number, however large. */
const toText = (value) => JSON.stringify(value).replace(/"#(\d+)"/g, "$1");

export const fileOf = (data, { application_id, ping, received_at, reason }) =>
  join(data, reason ? "rejected" : join("pings", application_id, ping), `${received_at.slice(0, 10)}.ndjson`);

/** All bytes below `folder`, as text. It is read again if a collector renames or removes something meanwhile. */
export function textBelow(folder) {
  try {
    return readdirSync(folder, { recursive: true })
      .map((name) => join(folder, name))
      .filter((path) => statSync(path).isFile())
      .map((file) => readFileSync(file, "latin1"))
      .join("");
  } catch (error) {
    if (error.code !== "ENOENT" || !existsSync(folder)) throw error;
    return textBelow(folder);
  }
}

async function withCommands(store, pings) {
  const definitions = writeDefinitions(scratchFolder());
  await store.put(pings);
  const env = { ...process.env, ...store.env };
  return {
    ...store,
    definitions,
    run: (command, ...flags) =>
      glean([...command.split(" "), ...definitions, ...store.flags, ...flags], { env }),
    serve: () =>
      startCollector({
        data: store.data ?? null,
        env: store.env,
        args: [...definitions, ...(store.data ? [] : store.flags)],
      }),
  };
}

export function storeOfFiles(pings) {
  const data = scratchFolder();
  mkdirSync(join(data, "pings"));
  const put = (records) => {
    for (const record of records) {
      mkdirSync(dirname(fileOf(data, record)), { recursive: true });
      appendFileSync(fileOf(data, record), `${toText(record)}\n`);
    }
  };
  return withCommands(
    { data, flags: ["--data", data], put, records: () => recordsIn(data), text: () => textBelow(data) },
    pings,
  );
}

/** Gives the function that makes a store in a new database. `running()` gives the ClickHouse once tests have begun. */
export const storeInClickHouse = (running, env = {}) =>
  async function (pings) {
    const { url, select, run } = running();
    const database = `people_${randomUUID().slice(0, 8)}`;
    const address = `${url}/?database=${database}`;
    const connection = new Connection(address, env);
    await connection.greet();
    await createMissingTables(connection);
    await upgradePings(connection, console.warn);
    async function put(records) {
      const rowOf = ({ payload, ...envelope }) =>
        rowFor({
          envelope,
          content: payload && { payload: JSON.parse(toText(payload)), json: toText(payload) },
        });
      for (const table of ["pings", "rejected"]) {
        const own = records.filter(({ payload }) => !payload === (table === "rejected"));
        if (own.length) await connection.insert(table, own.map(rowOf));
      }
    }
    const records = async () => [
      ...(await select(`SELECT document_id, client_id, payload FROM ${database}.pings FINAL`)).map((row) => ({
        ...row,
        client_id: row.client_id || undefined,
        payload: JSON.parse(row.payload),
      })),
      ...(await select(`SELECT document_id FROM ${database}.rejected FINAL`)),
    ];
    const text = async () => {
      const tables = ["pings", "rejected", "deletion_requests"].map((table) => `${database}.${table}`);
      const dumps = [...tables, "system.mutations"].map((table) =>
        run(`SELECT * FROM ${table} FORMAT TabSeparatedRaw`),
      );
      return (await Promise.all(dumps)).join("");
    };
    return withCommands({ env, flags: ["--clickhouse", address], put, records, text }, pings);
  };
