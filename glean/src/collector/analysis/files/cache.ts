// Brings one application's cache up to date with its files.
import { randomUUID } from "node:crypto";
import { accessSync, constants, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { whenNotInUse } from "../../files/in-use.js";
import type { Layout } from "../../files/layout.js";
import type { Progress } from "../engine.js";
import type { DuckDb } from "./duckdb.js";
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
import { flatten, parquetOf, RELATIONS } from "./flatten.js";
import { copyReadably, hasByteOrderMark, isAboutLongLine } from "./readable.js";
import { loadRepeats } from "./repeats.js";

/** A draft that is older was left by a process that died. */
const MAX_BUILD_MS = 3_600_000;

interface CachedDay extends Summary {
  path: string;
}

export interface Snapshot {
  /** At least one. */
  days: CachedDay[];
  /** Whether the table `repeats` has any ids to leave out. */
  hasRepeats: boolean;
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
    // The collector made `pings`. The folder around it may be a volume that belongs to root.
    this.isShared = isOurs(layout.pings) && isWritable(layout.root) && isOurs(cacheFolder(layout));
    this.writable = this.isShared ? this.shared : join(scratch, "cache", application);
  }

  /** Gives nothing if the application has no pings. */
  async refresh(askedAt: number): Promise<Snapshot | undefined> {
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
    if (stale.length) this.options.onProgress(progress);
    if (!cached.length) return undefined;
    const repeats = await loadRepeats(
      this.options.db,
      cached.map(({ path }) => path),
      this.writable,
    );
    return { days: cached, hasRepeats: repeats > 0 };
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
    if (isDraft || !manifest?.summary || manifest.bytes !== bytesIn(entry.path)) return false;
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
      writeFileSync(join(draft, MANIFEST), JSON.stringify({ ...manifest, summary, bytes: bytesIn(draft) }));
      await whenNotInUse(() => renameSync(draft, path));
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
}

function bytesIn(entry: string): number {
  const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? NaN;
  return RELATIONS.reduce((sum, relation) => sum + sizeOf(parquetOf(entry, relation)), 0);
}

/** Files of another user, even of root, could be beyond the collector's power to delete. */
function isOurs(folder: string): boolean {
  const stats = statSync(folder, { throwIfNoEntry: false });
  return !stats || (stats.uid === (process.getuid?.() ?? 0) && isWritable(folder));
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
