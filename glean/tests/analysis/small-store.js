import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { validPing } from "../collector/collector.js";
import { scratchFolder } from "../support/scratch.js";
import { storeInFiles } from "./fleet.js";

/** A stored line of the application "shop", which arrived at noon of `day`. */
export function line(day, sections, { clientId = randomUUID(), ...envelope } = {}) {
  return {
    document_id: randomUUID(),
    application_id: "shop",
    ping: "visit",
    client_id: clientId,
    received_at: `${day}T12:00:00.000Z`,
    ...envelope,
    payload: validPing({ clientId, ...sections }),
  };
}

export const items = (amount) => ({ metrics: { counter: { "cart.items": amount } } });

/** A data folder for the current test. */
export function storeWith(...lines) {
  const data = join(scratchFolder(), "data");
  storeInFiles(data, lines);
  return data;
}

/** The files below `folder` that hold `text`. Parquet is compressed, so its rows are read too. */
export async function filesHolding(folder, text) {
  const db = await (await DuckDBInstance.create(":memory:")).connect();
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const found = [];
  for (const file of files.map(({ parentPath, name }) => join(parentPath, name))) {
    const rows =
      file.endsWith(".parquet") &&
      (await db.runAndReadAll("FROM read_parquet($1)", [file]).catch(() => undefined));
    const decoded = rows ? JSON.stringify(rows.getRowsJson()) : "";
    if (readFileSync(file).includes(text) || decoded.includes(text))
      found.push(file.slice(folder.length + 1));
  }
  db.closeSync();
  return found;
}
