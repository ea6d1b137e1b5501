import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * What the second release stored, as files with their cache and in ClickHouse. Never regenerate it. Two clients counted
 * 1 and 20 `cart.items`. The ping with 20 was sent twice, and also has an integer past 64 bits. A third client has left.
 */
export const SECOND_RELEASE = fileURLToPath(new URL("fixtures/second-release", import.meta.url));

/** Creates `database` with a release's tables and rows. Each row is a part of its own, as before any merge. */
export async function restoreTables({ run }, release, database) {
  const fixture = (name) => readFileSync(join(release, "clickhouse", name), "utf8");
  await run(`CREATE DATABASE ${database}`);
  for (const table of ["pings", "rejected", "deletion_requests"]) {
    await run(fixture(`${table}.sql`).replace(/^CREATE TABLE \w+/, `CREATE TABLE ${database}`));
    for (const row of fixture(`${table}.jsonl`).trim().split("\n")) {
      await run(`INSERT INTO ${database}.${table} FORMAT JSONEachRow\n${row}`);
    }
  }
}
