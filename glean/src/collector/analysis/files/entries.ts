// The cache on disk: `cache/APPLICATION/DAY.RANDOM/` holds what was derived from some lines of one day's files. Any
// number of processes use it without a lock, since an entry is built as a draft, renamed into place, and never changed.
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Layout } from "../../files/layout.js";
import { type Bookmark, fateOf, namesIn } from "./sources.js";

/** Entries of another format are built again. */
export const CACHE_FORMAT = 5;
export const MANIFEST = "entry.json";
export const DRAFT_SUFFIX = ".draft";

export const RELATIONS = ["pings", "metrics", "events"] as const;
export type Relation = (typeof RELATIONS)[number];

export const parquetOf = (entry: string, relation: Relation): string => join(entry, `${relation}.parquet`);

/** A draft has this from before it reads any line. That is how a deletion finds a build that is under way. */
export interface Plan {
  format: number;
  /** How far this entry and those before it have read each of the day's files. */
  sources: Bookmark[];
}

export interface Manifest extends Plan {
  /** The name of the entry that this one goes on from, unless it is the day's first. */
  follows?: string;
  summary: Summary;
  /** Of its Parquet files, by which one that is lost or cut short is noticed. */
  bytes: number;
}

export interface Summary {
  lines: number;
  skippedLines: number;
  /** In epoch milliseconds. A file's name does not prove when its pings arrived. */
  firstArrival: number | null;
  lastArrival: number | null;
  /** `pings` has a count for each of `names`. */
  sightings: { type: string; ping: string; unit: string | null; names: string[]; pings: number[] }[];
}

export interface Entry {
  path: string;
  name: string;
  day: string;
  /** Absent if it cannot be read. */
  manifest?: Plan | Manifest;
}

export interface BuiltEntry extends Entry {
  manifest: Manifest;
}

export const cacheFolder = ({ root }: Layout): string => join(root, "cache");

export function entriesIn(folder: string): Entry[] {
  return namesIn(folder).flatMap((name) => {
    const [, day] = /^(\d{4}-\d\d-\d\d)\./.exec(name) ?? [];
    const path = join(folder, name);
    return day ? { path, name, day, manifest: readManifest(path) } : [];
  });
}

function readManifest(entry: string): Plan | undefined {
  try {
    const manifest: Plan = JSON.parse(readFileSync(join(entry, MANIFEST), "utf8"));
    return manifest.format === CACHE_FORMAT ? manifest : undefined;
  } catch {
    return undefined;
  }
}

export const isDraft = ({ name }: Entry): boolean => name.endsWith(DRAFT_SUFFIX);

export function isBuilt(entry: Entry): entry is BuiltEntry {
  const { manifest, path } = entry;
  return !isDraft(entry) && !!manifest && "bytes" in manifest && manifest.bytes === bytesIn(path);
}

export function bytesIn(entry: string): number {
  const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? NaN;
  return RELATIONS.reduce((sum, relation) => sum + sizeOf(parquetOf(entry, relation)), 0);
}

export function remove(path: string): void {
  // Another process may be adding a file to a draft just now.
  rmSync(path, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
}

/** Whether the entry may hold lines that its files no longer do. */
export function holdsRemovedLines({ manifest }: Entry, sourceFolder: string): boolean {
  return (
    manifest?.sources.some((then) => ["cut", "overwritten"].includes(fateOf(then, sourceFolder))) ?? true
  );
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
