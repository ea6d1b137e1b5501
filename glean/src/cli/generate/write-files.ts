import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Writes files into `folder`. One that would not change is left alone, so that watchers stay quiet. */
export function writeFiles(folder: string, files: Map<string, string>): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of files) {
    const path = join(folder, name);
    const isCurrent =
      statSync(path, { throwIfNoEntry: false })?.isFile() && readFileSync(path, "utf8") === content;
    if (!isCurrent) writeFileSync(path, content);
  }
}
