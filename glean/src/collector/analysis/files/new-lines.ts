// Copies the lines that the cache lacks into one file. DuckDB reads only whole files, and though it skips a line that
// is not JSON, it would lose more than that line to a byte-order mark or a line of great length.
import { closeSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { NEWLINE } from "../../files/layout.js";
import { readRange } from "../../files/recovery.js";
import { type Bookmark, sampleOf, type Source, sourceAt } from "./sources.js";

/** About what one entry is built from. It bounds a build's memory, however large the day. */
const MAX_PIECE_BYTES = 32 * 1024 * 1024;
const CHUNK_BYTES = 1024 * 1024;

/** More than any ping, and with a chunk still less than the 16 MiB at which DuckDB gives up on the whole file. */
const MAX_LINE_BYTES = 14 * 1024 * 1024;

/** Editors on Windows put one before the first line. */
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

export class ChangedWhileRead extends Error {}

const bookmarkIn = (read: Bookmark[], { file }: Source): Bookmark | undefined =>
  read.find((bookmark) => bookmark.file === file);

export function bytesToRead(sources: Source[], read: Bookmark[] = []): number {
  const rest = (source: Source): number => source.size - (bookmarkIn(read, source)?.size ?? 0);
  return sources.reduce((sum, source) => sum + Math.max(0, rest(source)), 0);
}

/** Copies a piece of what follows `read` in `sources`, and tells how far they have been read after that. */
export function copyNewLines(folder: string, sources: Source[], read: Bookmark[], copy: string): Bookmark[] {
  const bookmarks = new Map(read.map((bookmark) => [bookmark.file, bookmark]));
  const output = openSync(copy, "w");
  try {
    let room = MAX_PIECE_BYTES;
    for (const source of sources) {
      const earlier = bookmarkIn(read, source);
      const start = earlier?.size ?? 0;
      if (room <= 0 || start >= source.size) continue;
      const path = join(folder, source.file);
      const end = copyLines(path, { start, enough: start + room, limit: source.size }, output);
      bookmarks.set(source.file, { ...source, ...end, sample: sampleOf(path, end.size) });
      room -= end.size - start;
      const identities = [source, earlier ?? source, sourceAt(folder, source.file)].map(
        (one) => one?.identity,
      );
      if (new Set(identities).size > 1) throw new ChangedWhileRead(`${path} keeps being replaced.`);
    }
  } finally {
    closeSync(output);
  }
  return [...bookmarks.values()];
}

/** Stops at `limit`, or at the end of a line once it is past `enough`. */
function copyLines(
  path: string,
  { start, enough, limit }: Record<"start" | "enough" | "limit", number>,
  output: number,
): { size: number; isInLine: boolean } {
  const isMarked = start === 0 && readRange(path, 0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK);
  let size = isMarked ? BYTE_ORDER_MARK.length : start;
  let lineBytes = 0;
  while (size < limit && (size < enough || lineBytes)) {
    let chunk = readRange(path, size, Math.min(size + CHUNK_BYTES, limit));
    if (!chunk.length) throw new ChangedWhileRead(`${path} keeps getting shorter.`);
    const firstEnd = chunk.indexOf(NEWLINE);
    if (size >= enough && firstEnd >= 0) chunk = chunk.subarray(0, firstEnd + 1);
    if (lineBytes < MAX_LINE_BYTES) writeFileSync(output, chunk);
    else if (firstEnd >= 0) writeFileSync(output, chunk.subarray(firstEnd));
    lineBytes = firstEnd < 0 ? lineBytes + chunk.length : chunk.length - 1 - chunk.lastIndexOf(NEWLINE);
    size += chunk.length;
  }
  if (lineBytes) writeFileSync(output, "\n");
  return { size, isInLine: lineBytes > 0 };
}
