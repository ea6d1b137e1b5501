// How much of each file is known to hold nothing of those in the ledger. A file is recognized by its last checked
// line, which moves if any line before it comes back. Times and inodes would not tell a restore from an append.
import { createHash } from "node:crypto";
import { readFileSync, renameSync, type Stats, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Layout } from "./layout.js";
import { readRange } from "./recovery.js";

/** A line, with the offset at which it ends. */
export interface Checkpoint {
  line: Buffer;
  end: number;
}

/** `changedAt` spares reading the line of a file that nobody has touched. */
type Mark = [start: number, end: number, digest: string, changedAt: number];

const digestOf = (line: Buffer): string => createHash("sha256").update(line).digest("base64url").slice(0, 16);

export class CheckedFiles {
  /** Of the ledger against which the files were checked. */
  version?: string;
  private readonly marks = new Map<string, Mark>();
  private saved = "";

  constructor(private readonly layout: Layout) {}

  /** Without a record that can be read, all files count as unchecked. */
  load(): this {
    try {
      const { version, marks } = JSON.parse(readFileSync(this.layout.checkedFiles, "utf8"));
      for (const [name, mark] of marks) this.marks.set(join(this.layout.root, name), mark);
      this.version = version;
    } catch {
      this.marks.clear();
    }
    return this;
  }

  /** The offset from which `file` has to be read. */
  uncheckedFrom(file: string, { size, ctimeMs }: Stats): number {
    const mark = this.marks.get(file);
    if (!mark) return 0;
    const [start, end, digest, changedAt] = mark;
    if (size === end && ctimeMs === changedAt) return end;
    return size >= end && digestOf(readRange(file, start, end)) === digest ? end : 0;
  }

  /** `stats` are from before the file was read. */
  note(file: string, { line, end }: Checkpoint, { ctimeMs }: Stats): void {
    this.marks.set(file, [end - line.length, end, digestOf(line), ctimeMs]);
  }

  forget(isMeant: (file: string) => boolean = () => true): void {
    for (const file of this.marks.keys()) if (isMeant(file)) this.marks.delete(file);
  }

  /** A failure costs only time: the files are then read again. */
  save(version: string): void {
    const { root, checkedFiles } = this.layout;
    const text = JSON.stringify({
      version,
      marks: [...this.marks].map(([file, mark]) => [relative(root, file), mark]),
    });
    if (text === this.saved) return;
    try {
      writeFileSync(`${checkedFiles}.tmp`, text);
      renameSync(`${checkedFiles}.tmp`, checkedFiles);
      this.saved = text;
    } catch {
      this.saved = "";
    }
  }
}
