// Brings one application's cache up to date with its files.
import { randomUUID } from "node:crypto";
import { accessSync, constants, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { whenNotInUse } from "../../files/in-use.js";
import type { Layout } from "../../files/layout.js";
import type { Progress } from "../engine.js";
import { countToMerge, findChain } from "./chain.js";
import type { DuckDb } from "./duckdb.js";
import {
  type BuiltEntry,
  bytesIn,
  CACHE_FORMAT,
  cacheFolder,
  DRAFT_SUFFIX,
  entriesIn,
  type Entry,
  holdsRemovedLines,
  isBuilt,
  isDraft,
  type Manifest,
  MANIFEST,
  remove,
} from "./entries.js";
import { flatten, merge } from "./flatten.js";
import { bytesToRead, copyNewLines } from "./new-lines.js";
import { Repeats } from "./repeats.js";
import { type Bookmark, namesIn, type Source, sourcesByDay } from "./sources.js";

/** A draft that is older was left by a process that died. */
const MAX_BUILD_MS = 3_600_000;

/** An entry outside the chain may be another process's, which is reading it. */
const MAX_READ_MS = 60_000;

/** An id is its day, then its line in that day's chain. The bits above are free to tell applications apart. */
const LINE_BITS = 32n;
const DAY_BITS = 20;
export const ID_BITS = Number(LINE_BITS) + DAY_BITS;

export interface Snapshot {
  application: string;
  entries: BuiltEntry[];
  /** The table of the ids to leave out, if there are any. */
  repeats?: string;
}

export interface CacheOptions {
  db: DuckDb;
  layout: Layout;
  /** A folder of this process's own, outside the store. */
  scratch: string;
  onProgress(progress: Progress): void;
}

interface Day {
  day: string;
  sources: Source[];
  chain: BuiltEntry[];
}

const bytesLeftIn = ({ sources, chain }: Day): number => bytesToRead(sources, chain.at(-1)?.manifest.sources);

export class Cache {
  /** Why what is built does not stay in the store, for the next process. */
  whyNotKept?: string;
  private readonly sources: string;
  private readonly shared: string;

  constructor(
    private readonly options: CacheOptions,
    private readonly application: string,
  ) {
    const { layout } = options;
    this.sources = join(layout.pings, application);
    this.shared = join(cacheFolder(layout), application);
    // The collector made `pings`. The folder around it may be a volume that belongs to root.
    if (!(isOurs(layout.pings) && isWritable(layout.root) && isOurs(cacheFolder(layout)))) {
      this.whyNotKept = `${layout.root} is not yours to write`;
    }
  }

  private get writable(): string {
    return this.whyNotKept ? join(this.options.scratch, "cache", this.application) : this.shared;
  }

  /** `table` is a name for the snapshot's table of repeats. */
  async refresh(table: string): Promise<Snapshot> {
    const { application, options, writable } = this;
    const found = [...new Set([this.shared, writable])].flatMap(entriesIn);
    const days = await this.findDays(found);
    const stale = days.filter(bytesLeftIn);
    const report = (done: number): void =>
      options.onProgress({
        done,
        total: stale.length,
        bytesLeft: stale.reduce((sum, day) => sum + bytesLeftIn(day), 0),
        isFirstBuild: !found.length,
      });
    for (const [done, day] of stale.entries()) {
      while (bytesLeftIn(day)) {
        report(done);
        day.chain.push(await this.readOn(day));
      }
    }

    const entries = (): BuiltEntry[] => days.flatMap(({ chain }) => chain);
    if (!days.length) return { application, entries: [] };
    const repeats = new Repeats(options.db, table);
    await repeats.find(entries(), [writable, this.shared]);
    for (const day of stale) await this.mergeSmallEntries(day);
    await repeats.save(entries(), writable);
    if (stale.length) report(stale.length);
    return { application, entries: entries(), repeats: repeats.count ? table : undefined };
  }

  /** Removes the files that an error names, so that the next attempt builds them anew. Tells whether it named any. */
  discardNamedIn({ message }: Error): boolean {
    const named = namesIn(this.writable).filter((name) => message.includes(name));
    for (const name of named) remove(join(this.writable, name));
    return named.length > 0;
  }

  /** Each day that has files, with what is cached of it. Entries that are of no more use are removed. */
  private async findDays(entries: Entry[]): Promise<Day[]> {
    const built = new Map<string, BuiltEntry[]>();
    for (const entry of entries.filter(isBuilt))
      built.set(entry.day, [...(built.get(entry.day) ?? []), entry]);
    const days: Day[] = [];
    for (const [day, sources] of [...sourcesByDay(this.sources)].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const { chain, outdated } = await findChain(built.get(day) ?? [], this.sources);
      this.discard(outdated);
      days.push({ day, sources, chain });
    }
    const used = new Set<Entry>(days.flatMap(({ chain }) => chain));
    this.discard(entries.filter((entry) => !used.has(entry) && this.isSpent(entry)));
    return days;
  }

  private isSpent(entry: Entry): boolean {
    const ageMs = Date.now() - (statSync(entry.path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    // A draft has no manifest in the moment when that is written.
    if (isDraft(entry))
      return ageMs > MAX_BUILD_MS || (!!entry.manifest && holdsRemovedLines(entry, this.sources));
    return ageMs > MAX_READ_MS || !isBuilt(entry) || holdsRemovedLines(entry, this.sources);
  }

  private discard(entries: Iterable<Entry>): void {
    for (const { path } of entries) if (path.startsWith(this.writable)) remove(path);
  }

  /** Builds the next entry of the day's chain. */
  private readOn({ day, sources, chain }: Day): Promise<BuiltEntry> {
    const last = chain.at(-1);
    const linesBefore = chain.reduce((sum, { manifest }) => sum + manifest.summary.lines, 0);
    const dayNumber = BigInt.asUintN(DAY_BITS, BigInt(Date.parse(day) / 86_400_000));
    return this.build(day, sources, async (draft) => {
      const lines = join(draft, "lines.ndjson");
      const read = copyNewLines(this.sources, sources, last?.manifest.sources ?? [], lines);
      const summary = await flatten(
        this.options.db,
        lines,
        (dayNumber << LINE_BITS) + BigInt(linesBefore),
        draft,
      );
      remove(lines);
      return { follows: last?.name, sources: read, summary };
    });
  }

  /** Else a day that is asked about all day long would become thousands of files. */
  private async mergeSmallEntries({ day, chain }: Day): Promise<void> {
    const parts = chain.splice(chain.length - countToMerge(chain));
    if (!parts.length) return;
    const { sources } = parts.at(-1)!.manifest;
    const merged = await this.build(day, sources, async (draft) => ({
      follows: chain.at(-1)?.name,
      sources,
      summary: await merge(this.options.db, parts, draft),
    }));
    chain.push(merged);
    this.discard(parts);
  }

  private async build(
    day: string,
    sources: Bookmark[],
    fill: (draft: string) => Promise<Pick<Manifest, "follows" | "sources" | "summary">>,
  ): Promise<BuiltEntry> {
    const name = `${day}.${randomUUID().slice(0, 8)}`;
    const path = join(this.writable, name);
    const draft = path + DRAFT_SUFFIX;
    try {
      mkdirSync(draft, { recursive: true });
      writeFileSync(join(draft, MANIFEST), JSON.stringify({ format: CACHE_FORMAT, sources }));
      const manifest: Manifest = { format: CACHE_FORMAT, ...(await fill(draft)), bytes: bytesIn(draft) };
      writeFileSync(join(draft, MANIFEST), JSON.stringify(manifest));
      await whenNotInUse(() => renameSync(draft, path));
      return { path, name, day, manifest };
    } finally {
      remove(draft);
    }
  }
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
