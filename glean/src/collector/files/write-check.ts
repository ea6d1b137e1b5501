import { closeSync, fdatasyncSync, fstatSync, openSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { StoreState, Warn } from "../store.js";
import { openForAppending } from "./append.js";
import { isInUse } from "./in-use.js";

/** A block of the disk. */
const PROBE_BYTES = 4096;

/** Finds out whether writes would succeed by making them, and taking them back. */
export class WriteCheck {
  /** By folder, the last write that failed there, unless one has succeeded since. */
  private readonly failed = new Map<string, { file: string; bytes: number }>();

  constructor(
    private readonly probeFile: string,
    private readonly warn: Warn,
  ) {}

  noteFailure(file: string, bytes = PROBE_BYTES): void {
    this.failed.set(dirname(file), { file, bytes });
  }

  noteSuccess(file: string): void {
    if (this.failed.size) this.failed.delete(dirname(file));
  }

  state(): StoreState {
    try {
      takeBack(this.probeFile, openSync(this.probeFile, "a"), PROBE_BYTES);
      for (const [folder, { file, bytes }] of this.failed) {
        takeBack(file, openForAppending(file), bytes, fdatasyncSync);
        this.failed.delete(folder);
      }
      return "ok";
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      this.warn(`Pings cannot be written: ${message}`);
      return code === "ENOENT" ? "store unavailable" : "writes failing";
    }
  }
}

/** Appends to an open file and undoes that. After a kill in between, the spaces count as a torn line. */
function takeBack(
  file: string,
  descriptor: number,
  bytes: number,
  flush?: (descriptor: number) => void,
): void {
  const { size } = fstatSync(descriptor);
  try {
    writeFileSync(descriptor, Buffer.alloc(bytes, " "));
    flush?.(descriptor);
  } finally {
    // Windows does not truncate through a descriptor that was opened for appending.
    try {
      closeSync(descriptor);
    } finally {
      truncateSync(file, size);
    }
    if (!size) removeEmpty(file);
  }
}

function removeEmpty(file: string): void {
  try {
    rmSync(file);
  } catch (error) {
    // An empty file that stays does no harm, and says nothing about writing.
    if (!isInUse(error)) throw error;
  }
}
