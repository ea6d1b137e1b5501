import { closeSync, fstatSync, mkdirSync, openSync, truncateSync, writeSync } from "node:fs";
import { dirname } from "node:path";

/**
 * Appends all of `bytes` or, on a full disk, none. The file is opened anew each time, so that one which was
 * moved or deleted meanwhile is not written to.
 */
export function append(file: string, bytes: Uint8Array): void {
  const descriptor = openForAppending(file);
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(descriptor, bytes, written);
  } catch (error) {
    // By its name, since Windows does not truncate through a descriptor that was opened for appending.
    if (written) truncateSync(file, fstatSync(descriptor).size - written);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

export function openForAppending(file: string): number {
  try {
    return openSync(file, "a");
  } catch {
    mkdirSync(dirname(file), { recursive: true });
    return openSync(file, "a");
  }
}
