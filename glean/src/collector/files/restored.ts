// Data from a backup is in no answer, even before a collector has removed it again.
import { copyFileSync, existsSync, mkdirSync, statSync, symlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { CheckedFiles } from "./checked-files.js";
import { isLocked } from "./folder-lock.js";
import type { Layout } from "./layout.js";
import type { Ledger } from "./ledger.js";
import { checkLines, copyRevised } from "./revise-lines.js";

/**
 * If files hold data that was deleted, lays out a store without that data in `folder`, and gives their number.
 * The store itself is only read.
 */
export async function copyWithoutDeleted(layout: Layout, ledger: Ledger, folder: string): Promise<number> {
  if (ledger.isEmpty) return 0;
  // A busy collector is always in the middle of some request, and those are not due yet.
  const pending = (await isLocked(layout.root)) ? ledger.readPending() : undefined;
  const checked = new CheckedFiles(layout).load();
  if (checked.version !== ledger.version && !pending?.size) checked.forget();
  const revise = ledger.reviser(pending);

  const files = layout.files(layout.applications()).filter((file) => dirname(file) !== layout.rejected);
  const restored = new Set<string>();
  await forEachRemaining(files, async (file) => {
    const stats = statSync(file);
    const span = { from: checked.uncheckedFrom(file, stats), to: stats.size };
    if (!(await checkLines(file, span, revise)).isClean) restored.add(file);
  });
  await forEachRemaining(restored.size ? files : [], async (file) => {
    const copy = join(folder, relative(layout.root, file));
    mkdirSync(dirname(copy), { recursive: true });
    if (restored.has(file)) await copyRevised(file, { from: 0, to: Infinity }, revise, copy);
    // Windows lets few users make links.
    else (process.platform === "win32" ? copyFileSync : symlinkSync)(file, copy);
  });
  return restored.size;
}

async function forEachRemaining(files: string[], work: (file: string) => Promise<void>): Promise<void> {
  for (const file of files) {
    await work(file).catch((error) => {
      if (existsSync(file)) throw error;
    });
  }
}
