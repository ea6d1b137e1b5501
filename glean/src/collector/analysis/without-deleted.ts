// Keeps data that has come back from a backup out of the answers about files.
import { randomUUID } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { removeTemporaryFolder } from "../files/in-use.js";
import { Layout } from "../files/layout.js";
import { Ledger } from "../files/ledger.js";
import { copyWithoutDeleted } from "../files/restored.js";
import type { Engine, EngineOptions } from "./engine.js";
import { openFiles } from "./files/file-engine.js";

/** While files hold deleted data, questions go to a temporary copy without it, so that it reaches no cache either. */
export async function openFilesWithoutDeleted(folder: string, options: EngineOptions): Promise<Engine> {
  const layout = Layout.ofStore(resolve(folder));
  const engine = await openFiles(folder, options);
  let known: { ledger: Ledger; version: string } | undefined;
  function currentLedger(): Ledger {
    if (known && known.version === known.ledger.version) return known.ledger;
    const ledger = new Ledger(layout);
    const { version } = ledger;
    ledger.load();
    known = { ledger, version };
    return ledger;
  }
  return {
    ...engine,
    async read(applications, work) {
      const copy = join(options.scratch, randomUUID());
      try {
        const ledger = currentLedger();
        const { kiosks } = ledger.erasures;
        const count = await copyWithoutDeleted(layout, ledger, copy);
        if (!count) return await engine.read(applications, (dataset) => work({ ...dataset, kiosks }));
        const scratch = join(copy, "scratch");
        mkdirSync(scratch);
        const cleaned = await openFiles(copy, { ...options, scratch });
        return await cleaned
          .read(applications, (dataset) => {
            dataset.notes.push(
              `${count === 1 ? "A file holds" : `${count} files hold`} data that had been deleted, as after a restore. ` +
                "It is left out here, and a collector that runs on this folder removes it again.",
            );
            return work({ ...dataset, kiosks });
          })
          .finally(() => cleaned.close());
      } finally {
        removeTemporaryFolder(copy);
      }
    },
  };
}
