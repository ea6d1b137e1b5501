// Brings one application's cache up to date with its files.
import { createHash, randomUUID } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Layout } from "../../files/layout.js";
import type { Progress } from "../engine.js";
import { type DuckDb, DUCKDB_SQL, fileList } from "./duckdb.js";
import {
  CACHE_FORMAT,
  cacheFolder,
  DRAFT_SUFFIX,
  entriesIn,
  type Entry,
  holdsRemovedLines,
  type Manifest,
  MANIFEST,
  namesIn,
  remove,
  type Source,
  sourcesByDay,
  type Summary,
} from "./entries.js";
import { flatten, parquetOf } from "./flatten.js";
import { copyReadably, hasByteOrderMark, isAboutLongLine } from "./readable.js";

/** A draft that is older was left by a process that died. */
const MAX_BUILD_MS = 3_600_000;

const REPEATS_PREFIX = "repeats.";

export interface CachedDay extends Summary {
  path: string;
}

export interface CacheOptions {
  db: DuckDb;
  layout: Layout;
  /** A folder of this process's own, outside the store. */
  scratch: string;
  onProgress(progress: Progress): void;
}

export class Cache {
  /** Whether what is built stays in the store, for the next process. */
  readonly isShared: boolean;
  private readonly sources: string;
  private readonly shared: string;
  private readonly writable: string;

  constructor(
    private readonly options: CacheOptions,
    private readonly application: string,
  ) {
    const { layout, scratch } = options;
    this.sources = join(layout.pings, application);
    this.shared = join(cacheFolder(layout), application);
    this.isShared = isOurs(layout.root) && isOurs(cacheFolder(layout));
    this.writable = this.isShared ? this.shared : join(scratch, "cache", application);
  }

  /** Gives an entry for each day, and fills the table `repeats` with the ids of all but a document's first copy. */
  async refresh(askedAt: number): Promise<CachedDay[]> {
    const listedAt = Date.now();
    const days = [...sourcesByDay(this.options.layout, this.application)].sort(([a], [b]) =>
      a < b ? -1 : 1,
    );
    const entries = [...new Set([this.shared, this.writable])].flatMap(entriesIn);
    const usable = days.map(([day, sources]) =>
      entries.find((entry) => entry.day === day && this.isCurrent(entry, sources, askedAt)),
    );
    for (const entry of entries) if (!usable.includes(entry) && this.isSpent(entry)) remove(entry.path);

    const sizeOf = (sources: Source[]): number => sources.reduce((sum, { size }) => sum + size, 0);
    const stale = days.filter((_, at) => !usable[at]);
    const progress = {
      done: 0,
      total: stale.length,
      bytesLeft: sizeOf(stale.flatMap(([, sources]) => sources)),
      isFirstBuild: !entries.length,
    };
    const cached: CachedDay[] = [];
    for (const [at, [day, sources]] of days.entries()) {
      const entry = usable[at];
      if (entry) {
        cached.push({ path: entry.path, ...entry.manifest!.summary! });
        continue;
      }
      this.options.onProgress({ ...progress });
      cached.push(await this.build(day, sources, listedAt));
      progress.done++;
      progress.bytesLeft -= sizeOf(sources);
    }
    if (cached.length) await this.loadRepeats(cached);
    if (stale.length) this.options.onProgress(progress);
    return cached;
  }

  /** Removes the files that an error names, so that the next attempt builds them anew. Tells whether it named any. */
  discardNamedIn({ message }: Error): boolean {
    const named = namesIn(this.writable).filter((name) => message.includes(name));
    for (const name of named) remove(join(this.writable, name));
    return named.length > 0;
  }

  /** An entry begun after the question was asked will do too, or today's would never be current for long enough. */
  private isCurrent(entry: Entry, sources: Source[], askedAt: number): boolean {
    const { manifest, isDraft } = entry;
    if (isDraft || !manifest?.summary) return false;
    if (isDeepStrictEqual(manifest.sources, sources)) return true;
    return (
      manifest.begunAt > askedAt && manifest.begunAt <= Date.now() && !holdsRemovedLines(entry, this.sources)
    );
  }

  private isSpent(entry: Entry): boolean {
    if (!entry.path.startsWith(this.writable)) return false;
    if (!entry.isDraft) return true;
    const { mtimeMs = 0 } = statSync(entry.path, { throwIfNoEntry: false }) ?? {};
    return (
      Date.now() - mtimeMs > MAX_BUILD_MS || (!!entry.manifest && holdsRemovedLines(entry, this.sources))
    );
  }

  private async build(day: string, sources: Source[], begunAt: number): Promise<CachedDay> {
    const path = join(this.writable, `${day}.${randomUUID().slice(0, 8)}`);
    const draft = path + DRAFT_SUFFIX;
    const manifest: Manifest = { format: CACHE_FORMAT, begunAt, sources };
    try {
      // The draft and its manifest come before any reading: that is how a deletion finds this build.
      mkdirSync(draft, { recursive: true });
      writeFileSync(join(draft, MANIFEST), JSON.stringify(manifest));
      const summary = await this.flatten(
        day,
        sources.map(({ file }) => join(this.sources, file)),
        draft,
      );
      writeFileSync(join(draft, MANIFEST), JSON.stringify({ ...manifest, summary }));
      renameSync(draft, path);
      return { path, ...summary };
    } finally {
      remove(draft);
    }
  }

  private async flatten(day: string, files: string[], draft: string): Promise<Summary> {
    const { db } = this.options;
    try {
      if (!files.some(hasByteOrderMark)) return await flatten(db, day, files, draft);
    } catch (error) {
      if (!isAboutLongLine(error)) throw error;
    }
    const copies = files.map((_, at) => join(draft, `${at}.ndjson`));
    for (const [at, file] of files.entries()) await copyReadably(file, copies[at]!);
    return flatten(db, day, copies, draft).finally(() => copies.forEach(remove));
  }

  /** Repeats are kept apart from the days, so that a change to one day leaves all others as they are. */
  private async loadRepeats(days: CachedDay[]): Promise<void> {
    const { db } = this.options;
    const digest = createHash("sha256")
      .update(days.map(({ path }) => basename(path)).join())
      .digest("hex");
    const name = `${REPEATS_PREFIX}${digest.slice(0, 16)}.parquet`;
    const saved = [this.shared, this.writable].map((folder) => join(folder, name)).find(existsSync);
    if (saved)
      return db.run(`CREATE OR REPLACE TEMP TABLE repeats AS FROM read_parquet(${fileList([saved])})`);

    const pings = `read_parquet(${fileList(days.map(({ path }) => parquetOf(path, "pings")))})`;
    // Hashes narrow the search at a fraction of the memory. The ids themselves decide.
    await db.run(`CREATE OR REPLACE TEMP TABLE repeats AS
      SELECT id FROM ${pings} WHERE hash(document_id) IN (SELECT hash(document_id) FROM ${pings} GROUP BY 1 HAVING count(*) > 1)
      QUALIFY row_number() OVER (PARTITION BY document_id ORDER BY arrived, id) > 1`);
    mkdirSync(this.writable, { recursive: true });
    for (const old of namesIn(this.writable))
      if (old.startsWith(REPEATS_PREFIX)) remove(join(this.writable, old));
    const draft = join(this.writable, `${name}.${process.pid}`);
    await db.run(`COPY repeats TO ${DUCKDB_SQL.text(draft)} (FORMAT parquet)`);
    renameSync(draft, join(this.writable, name));
  }
}

/** Files of another user, even of root, could be beyond the collector's power to delete. */
function isOurs(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return statSync(folder).uid === (process.getuid?.() ?? 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOENT";
  }
}
