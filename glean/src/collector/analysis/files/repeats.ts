// Which rows are later copies of a document. That is kept apart from the days, so that a change to one day leaves
// all others as they are.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { basename, join } from "node:path";
import { type DuckDb, DUCKDB_SQL, fileList } from "./duckdb.js";
import { namesIn, remove } from "./entries.js";
import { parquetOf } from "./flatten.js";

const PREFIX = "repeats.";

/** Fills the table `repeats` with the ids of those rows in `entries`, and gives their number. It is saved in `folder`. */
export async function loadRepeats(db: DuckDb, entries: string[], folder: string): Promise<number> {
  const fill = async (query: string): Promise<number> =>
    Number((await db.select(`CREATE OR REPLACE TEMP TABLE repeats AS ${query}`)).rows[0]![0]);
  const digest = createHash("sha256")
    .update(entries.map((entry) => basename(entry)).join())
    .digest("hex");
  const saved = join(folder, `${PREFIX}${digest.slice(0, 16)}.parquet`);
  if (existsSync(saved)) return fill(`FROM read_parquet(${fileList([saved])})`);

  const pings = `read_parquet(${fileList(entries.map((entry) => parquetOf(entry, "pings")))})`;
  // Hashes narrow the search at a fraction of the memory. The ids themselves decide.
  const count = await fill(`SELECT id FROM ${pings}
    WHERE hash(document_id) IN (SELECT hash(document_id) FROM ${pings} GROUP BY 1 HAVING count(*) > 1)
    QUALIFY row_number() OVER (PARTITION BY document_id ORDER BY arrived, id) > 1`);
  mkdirSync(folder, { recursive: true });
  for (const old of namesIn(folder)) if (old.startsWith(PREFIX)) remove(join(folder, old));
  const draft = `${saved}.${process.pid}`;
  await db.run(`COPY repeats TO ${DUCKDB_SQL.text(draft)} (FORMAT parquet)`);
  renameSync(draft, saved);
  return count;
}
