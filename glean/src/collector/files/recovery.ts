// A process can be killed inside a write, or between writing pings and logging their ids.
import { appendFileSync, closeSync, openSync, readSync, statSync, truncateSync } from "node:fs";
import { headOf, linesIn, NEWLINE } from "./layout.js";
import type { RecentIds } from "./recent-ids.js";
import { repeatKeyOf } from "./repeat-key.js";

/** More than the largest write: a full batch and then the largest ping. */
const MAX_WRITE_BYTES = 12 * 1024 * 1024;

/** Removes a torn last line, which was never acknowledged, and learns the ids that the log missed. */
export function recover(file: string, recentIds: RecentIds, holdsRejected = false): void {
  const { size, mtimeMs } = statSync(file);
  if (!size || (mtimeMs < recentIds.loggedAt && readRange(file, size - 1, size)[0] === NEWLINE)) return;

  const tail = readRange(file, Math.max(0, size - MAX_WRITE_BYTES), size);
  const lines = [...linesIn(tail)];
  const rest = tail.subarray(tail.lastIndexOf(NEWLINE) + 1);
  if (isJson(rest)) {
    appendFileSync(file, "\n");
    lines.push(rest);
  } else if (rest.length) {
    truncateSync(file, size - rest.length);
  }
  const missed = lines
    .filter((line) => headOf(line) && (!holdsRejected || isJson(line)))
    .map((line) => repeatKeyOf(holdsRejected ? JSON.parse(line.toString()) : headOf(line)))
    .filter((key) => !recentIds.has(key));
  if (missed.length) recentIds.add(missed);
}

export function readRange(file: string, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(end - start);
  const descriptor = openSync(file, "r");
  try {
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
  } finally {
    closeSync(descriptor);
  }
}

function isJson(bytes: Buffer): boolean {
  try {
    JSON.parse(bytes.toString());
    return true;
  } catch {
    return false;
  }
}
