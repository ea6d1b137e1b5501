// Which rows are later copies of a document. That is kept apart from the entries, so that a change to one day leaves
// all others as they are. The saved file holds the ids of those rows, and the names of the entries that were searched.
import { randomUUID } from "node:crypto";
import { mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { whenNotInUse } from "../../files/in-use.js";
import { type DuckDb, DUCKDB_SQL, fileList } from "./duckdb.js";
import { type BuiltEntry, remove } from "./entries.js";
import { readParquet } from "./flatten.js";
import { namesIn } from "./sources.js";

const PREFIX = "repeats.";
const SAVED = /^repeats\.[0-9a-f]{8}\.parquet$/;

const savedIn = (folder: string): string[] =>
  namesIn(folder).flatMap((name) => (SAVED.test(name) ? join(folder, name) : []));

const pingsOf = (entries: BuiltEntry[]): string =>
  readParquet(
    entries.map(({ path }) => path),
    "pings",
  );

/** One application's later copies, as the ids in the temporary table `table`. */
export class Repeats {
  count = 0;
  /** The entries that the saved file is about. */
  private searched: string[] = [];

  constructor(
    private readonly db: DuckDb,
    readonly table: string,
  ) {}

  /** Searches only for the documents of entries that the first file in `folders` does not know, if it knows no others. */
  async find(entries: BuiltEntry[], folders: string[]): Promise<void> {
    const { db, table } = this;
    await this.load(folders.flatMap(savedIn)[0]);
    const names = new Set(entries.map(({ name }) => name));
    if (!this.searched.every((name) => names.has(name))) await this.load();
    const searched = new Set(this.searched);
    const added = entries.filter(({ name }) => !searched.has(name));
    if (!added.length) return;

    const isAdded = searched.size ? `document IN (SELECT document FROM ${pingsOf(added)})` : "true";
    // Hashes narrow the search at a fraction of the memory. The ids themselves decide.
    const { rows } = await db.select(`INSERT INTO ${table} FROM (
      SELECT id FROM ${pingsOf(entries)}
      WHERE document IN (SELECT document FROM ${pingsOf(entries)} WHERE ${isAdded} GROUP BY 1 HAVING count(*) > 1)
      QUALIFY row_number() OVER (PARTITION BY document_id ORDER BY arrived, id) > 1) ANTI JOIN ${table} USING (id)`);
    this.count += Number(rows[0]![0]);
  }

  /** `entries` hold the same rows as those that were searched, though they may have been merged since. */
  async save(entries: BuiltEntry[], folder: string): Promise<void> {
    const names = entries.map(({ name }) => name).join(" ");
    if (names === this.searched.join(" ")) return;
    const { text } = DUCKDB_SQL;
    const saved = join(folder, `${PREFIX}${randomUUID().slice(0, 8)}.parquet`);
    const older = namesIn(folder).filter((name) => name.startsWith(PREFIX));
    mkdirSync(folder, { recursive: true });
    await this.db
      .run(`COPY (SELECT NULL AS id, ${text(names)} AS entries UNION ALL SELECT id, NULL FROM ${this.table})
      TO ${text(`${saved}.draft`)} (FORMAT parquet)`);
    await whenNotInUse(() => renameSync(`${saved}.draft`, saved));
    for (const name of older) remove(join(folder, name));
  }

  /** Without a file, nothing has been searched. */
  private async load(file?: string): Promise<void> {
    const { db, table } = this;
    const saved = file
      ? `read_parquet(${fileList([file])})`
      : "(SELECT CAST(NULL AS BIGINT) AS id, NULL AS entries)";
    await db.run(`CREATE OR REPLACE TEMP TABLE ${table} AS SELECT id FROM ${saved} WHERE id IS NOT NULL`);
    const { rows } = await db.select(`SELECT count(id), any_value(entries) FROM ${saved}`);
    const [count, names] = rows[0] as [number, string | null];
    this.count = count;
    this.searched = names?.split(" ") ?? [];
  }
}
