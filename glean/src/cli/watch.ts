import { type FSWatcher, watch } from "node:fs";
import { dirname, resolve } from "node:path";
import { printable } from "./diagnostics/wording.js";
import { findInputs, fingerprint, GLOB_CHARACTER } from "./inputs.js";

/** An editor's save is often several writes in a row. */
const SETTLE_MS = 50;

/** The folder that a path is in, or that a glob starts from. */
const baseFolder = (pattern: string): string => dirname(`${pattern.split(GLOB_CHARACTER)[0]}x`);

/**
 * Runs `work` now, and again whenever the files that `patterns` name have changed.
 * Folders are watched, not files, since many editors save by replacing the file.
 */
export async function watchInputs(patterns: string[], work: () => Promise<unknown>): Promise<void> {
  let watchers: FSWatcher[] = [];
  let seen: string | undefined;
  let timer: NodeJS.Timeout | undefined;
  let queue = Promise.resolve();

  async function update(): Promise<void> {
    const files = await findInputs(patterns, "skip");
    const folders = new Set(
      [...patterns.map(baseFolder), ...files.map(dirname)].map((folder) => resolve(folder)),
    );
    // A folder that was removed and made again needs a new watcher, so all are renewed.
    const previous = watchers;
    watchers = [...folders].map(watchNearest);
    for (const watcher of previous) watcher.close();

    const current = fingerprint(files);
    if (current === seen) return;
    seen = current;
    await work();
  }

  function watchNearest(folder: string): FSWatcher {
    try {
      return watch(folder, schedule).on("error", schedule);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT" || folder === dirname(folder)) throw error;
      return watchNearest(dirname(folder));
    }
  }

  const enqueue = (): Promise<void> =>
    (queue = queue
      .then(update)
      .catch((error: Error) => void process.stderr.write(`glean: ${printable(error.message)}\n`)));

  // The timer is not restarted: a busy neighbour, such as a log file, must not put the work off for ever.
  function schedule(): void {
    timer ??= setTimeout(() => {
      timer = undefined;
      void enqueue();
    }, SETTLE_MS);
  }

  await enqueue();
}
