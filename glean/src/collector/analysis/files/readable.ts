// DuckDB skips a line that is not JSON, but two kinds of damage would cost more than themselves.
import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { NEWLINE } from "../../files/layout.js";
import { readRange } from "../../files/recovery.js";

/** More than any ping, and less than the 16 MiB at which DuckDB gives up on the whole file. */
const MAX_LINE_BYTES = 15 * 1024 * 1024;

/** Editors on Windows put one before the first line. */
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

export function hasByteOrderMark(file: string): boolean {
  return readRange(file, 0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK);
}

export function isAboutLongLine(error: unknown): boolean {
  return (error as Error).message.includes("maximum_object_size");
}

/** Copies `file` without a byte-order mark, and with overlong lines cut short. */
export function copyReadably(file: string, copy: string): Promise<void> {
  const start = hasByteOrderMark(file) ? BYTE_ORDER_MARK.length : 0;
  return pipeline(createReadStream(file, { start }), cutLongLines, createWriteStream(copy));
}

async function* cutLongLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let lineBytes = 0;
  for await (const chunk of chunks) {
    const [firstEnd, lastEnd] = [chunk.indexOf(NEWLINE), chunk.lastIndexOf(NEWLINE)];
    if (lineBytes < MAX_LINE_BYTES) yield chunk;
    else if (firstEnd >= 0) yield chunk.subarray(firstEnd);
    lineBytes = lastEnd < 0 ? lineBytes + chunk.length : chunk.length - lastEnd;
  }
}
