// The cache on disk: `cache/APPLICATION/DAY.RANDOM/` holds what was derived from one day's files. Any number of
// processes use it without a lock, since an entry is built as a draft, renamed into place, and never changed.
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Layout } from "../../files/layout.js";

/** Entries of another format are built again. */
export const CACHE_FORMAT = 2;
export const MANIFEST = "entry.json";
export const DRAFT_SUFFIX = ".draft";

/** For files whose names do not begin with a day. */
const NO_DAY = "0000-01-01";

/** An NDJSON file, as it was at some time. */
export interface Source {
  /** Below the application's folder. */
  file: string;
  /** Changes when the file is replaced, as by a deletion, but not when it grows. */
  identity: string;
  size: number;
  changedAt: number;
}

/** Written before the sources are read, and again with the summary. */
export interface Manifest {
  format: number;
  begunAt: number;
  sources: Source[];
  summary?: Summary;
  /** Of its Parquet files, by which one that is lost or cut short is noticed. */
  bytes?: number;
}

export interface Summary {
  skippedLines: number;
  /** Of the pings' arrivals, which a file's name does not prove. */
  firstDay: string | null;
  lastDay: string | null;
  sightings: { type: string; ping: string; unit: string | null; names: string[] }[];
}

export interface Entry {
  path: string;
  day: string;
  isDraft: boolean;
  /** Absent if it cannot be read. */
  manifest?: Manifest;
}

export const cacheFolder = ({ root }: Layout): string => join(root, "cache");

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code!)) return [];
    throw error;
  }
}

export function sourcesByDay(layout: Layout, application: string): Map<string, Source[]> {
  const days = new Map<string, Source[]>();
  const folder = join(layout.pings, application);
  for (const ping of namesIn(folder)) {
    for (const name of namesIn(join(folder, ping)).filter((name) => name.endsWith(".ndjson"))) {
      const source = sourceAt(folder, join(ping, name));
      const day =
        Date.parse(name.slice(0, 10)) >= 0 && /^\d{4}-\d\d-\d\d/.test(name) ? name.slice(0, 10) : NO_DAY;
      if (source?.size) days.set(day, [...(days.get(day) ?? []), source]);
    }
  }
  return days;
}

function sourceAt(folder: string, file: string): Source | undefined {
  const stats = statSync(join(folder, file), { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  const { birthtimeMs, size, mtimeMs, ctimeMs } = stats;
  // On Windows a file's number needs all 64 bits, and a replacement inherits the time of birth.
  const ino = statSync(join(folder, file), { bigint: true, throwIfNoEntry: false })?.ino;
  return { file, identity: `${ino} ${birthtimeMs}`, size, changedAt: Math.max(mtimeMs, ctimeMs) };
}

export function entriesIn(folder: string): Entry[] {
  return namesIn(folder).flatMap((name) => {
    const [, day] = /^(\d{4}-\d\d-\d\d)\./.exec(name) ?? [];
    const path = join(folder, name);
    return day ? { path, day, isDraft: name.endsWith(DRAFT_SUFFIX), manifest: readManifest(path) } : [];
  });
}

function readManifest(entry: string): Manifest | undefined {
  try {
    const manifest: Manifest = JSON.parse(readFileSync(join(entry, MANIFEST), "utf8"));
    return manifest.format === CACHE_FORMAT ? manifest : undefined;
  } catch {
    return undefined;
  }
}

export function remove(path: string): void {
  // Another process may be adding a file to a draft just now.
  rmSync(path, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
}

/** Whether the entry may hold lines that its files no longer do. */
export function holdsRemovedLines({ manifest }: Entry, sourceFolder: string): boolean {
  return !manifest?.sources.every((then) => {
    const now = sourceAt(sourceFolder, then.file);
    return now?.identity === then.identity && now.size >= then.size;
  });
}

/**
 * Removes all that was derived from files which have since been rewritten or deleted. A build under way loses its
 * draft with that, so it cannot put back what it read before the change.
 */
export function pruneCache(layout: Layout): void {
  for (const application of namesIn(cacheFolder(layout))) {
    // Twice, since a draft may be renamed into place between being listed and being removed.
    for (let pass = 0; pass < 2; pass++) {
      for (const entry of entriesIn(join(cacheFolder(layout), application))) {
        if (holdsRemovedLines(entry, join(layout.pings, application))) remove(entry.path);
      }
    }
  }
}
