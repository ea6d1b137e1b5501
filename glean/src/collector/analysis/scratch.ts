// The temporary folders of questions. They may come to hold pings, so they go however their process ends.
import { spawn } from "node:child_process";
import { lstatSync, mkdtempSync, readdirSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "../failure.js";
import { removeTemporaryFolder } from "../files/in-use.js";

const PREFIX = "glean-query-";

/** After the prefix comes the id of the process. Earlier releases left it out. */
const NAME = /^glean-query-(?:(\d+)-)?\w{6}$/;

/** For a folder whose process cannot be told, or whose id has been given to another. */
const MAX_AGE_MS = 24 * 60 * 60 * 1000;

const inUse = new Set<string>();

export interface Scratch {
  folder: string;
  remove(): void;
}

export function createScratch(): Scratch {
  removeAbandonedScratch();
  let folder: string;
  try {
    folder = mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`));
  } catch (error) {
    const { message } = error as Error;
    throw new Failure(
      `A question needs a temporary folder. Set TMPDIR to one that you can write to. ${message}`,
    );
  }
  inUse.add(folder);
  const dismissCleaner = startCleaner(folder);
  return {
    folder,
    remove() {
      removeTemporaryFolder(folder);
      inUse.delete(folder);
      dismissCleaner();
    },
  };
}

/** Removes what is left after a power cut, or where the cleaner was killed along with the question. */
export function removeAbandonedScratch(): void {
  let names: string[];
  try {
    names = readdirSync(tmpdir());
  } catch {
    return;
  }
  for (const [name, pid] of names.flatMap((one) => (NAME.test(one) ? [NAME.exec(one)!] : []))) {
    const folder = join(tmpdir(), name);
    const stats = lstatSync(folder, { throwIfNoEntry: false });
    if (!stats?.isDirectory() || stats.uid !== (process.getuid?.() ?? 0) || inUse.has(folder)) continue;
    if (Date.now() - stats.mtimeMs > MAX_AGE_MS || (pid && !isAnotherProcess(Number(pid))))
      removeTemporaryFolder(folder);
  }
}

function isAnotherProcess(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/**
 * No handler runs after `kill -9` or when memory runs out, but the system closes our end of a pipe. A shell waits for
 * that, outside our process group. Gives the function that lets it go.
 */
function startCleaner(folder: string): () => void {
  if (process.platform === "win32") return () => {};
  const cleaner = spawn("/bin/sh", ["-c", 'read -r line; rm -rf -- "$0"', folder], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  // Without a shell, the next question or deletion finds the folder.
  cleaner.on("error", () => {}).unref();
  const pipe = cleaner.stdin as Socket | null;
  pipe?.on("error", () => {}).unref();
  return () => void pipe?.destroy();
}
