// The NDJSON files that the cache is derived from, and whether what was read of them still stands.
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readRange } from "../../files/recovery.js";

/** For files whose names do not begin with a day. */
const NO_DAY = "0000-01-01";

const SAMPLED_BLOCKS = 16;
const BLOCK_BYTES = 4096;

/** An NDJSON file, as it was at some time. */
export interface Source {
  /** Below the application's folder. */
  file: string;
  /** Changes when the file is replaced, as by a deletion, but not when it grows. */
  identity: string;
  size: number;
  changedAt: number;
}

/** A file that has been read up to `size`. */
export interface Bookmark extends Source {
  /** Tells a file that has grown from one that was overwritten with more, as by `cp`. */
  sample?: string;
  /** The last line had no line break, so reading cannot go on from here. */
  isInLine?: boolean;
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code!)) return [];
    throw error;
  }
}

/** `folder` is one application's. */
export function sourcesByDay(folder: string): Map<string, Source[]> {
  const days = new Map<string, Source[]>();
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

export function sourceAt(folder: string, file: string): Source | undefined {
  // On Windows a file's number needs all 64 bits, and a replacement inherits the time of birth.
  const stats = statSync(join(folder, file), { bigint: true, throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  const { ino, birthtimeNs, size, mtimeNs, ctimeNs } = stats;
  const changedAt = Math.max(Number(mtimeNs), Number(ctimeNs)) / 1e6;
  return { file, identity: `${ino} ${birthtimeNs}`, size: Number(size), changedAt };
}

/** A digest of blocks from all over the first `size` bytes. A line that is added or removed moves the last block. */
export function sampleOf(path: string, size: number): string {
  const hash = createHash("sha256");
  for (let block = 1; block <= SAMPLED_BLOCKS; block++) {
    const end = Math.ceil((size * block) / SAMPLED_BLOCKS);
    hash.update(readRange(path, Math.max(0, end - BLOCK_BYTES), end));
  }
  return hash.digest("base64url").slice(0, 16);
}

/**
 * What has become of the bytes up to a bookmark. A file is `cut` if it is gone, replaced or shorter, and `touched` if
 * it was written to without growing, which may have changed any line.
 */
export type Fate = "same" | "grown" | "cut" | "overwritten" | "touched";

export function fateOf(then: Bookmark, folder: string): Fate {
  const now = sourceAt(folder, then.file);
  if (now?.identity !== then.identity || now.size < then.size) return "cut";
  if (now.size === then.size && now.changedAt === then.changedAt) return "same";
  try {
    if (then.sample && then.sample !== sampleOf(join(folder, then.file), then.size)) return "overwritten";
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return "cut";
    throw error;
  }
  return now.size > then.size ? "grown" : "touched";
}
