// Searches the NDJSON files themselves, so that it needs neither DuckDB nor the right to write.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Failure } from "../failure.js";
import type { Archive, Wanted } from "../people/archive.js";
import { Layout } from "./layout.js";
import { Ledger } from "./ledger.js";
import { batchesOfLines } from "./revise-lines.js";

export function openFileArchive(folder: string): Archive {
  const layout = Layout.ofStore(resolve(folder));
  const ledger = new Ledger(layout);
  ledger.load();
  const revise = ledger.reviser();
  return {
    erasures: ledger.erasures,
    async *lines(wanted) {
      const mayBeWanted = filterFor(wanted);
      for (const file of layout.files(layout.applications())) {
        try {
          // To its end, whichever file is under that name by the time it is opened.
          for await (const lines of batchesOfLines(file, { from: 0, to: Infinity })) {
            for (const line of lines) {
              const kept = mayBeWanted(line.toString()) && revise(line);
              if (kept) yield kept.toString();
            }
          }
        } catch (error) {
          if (existsSync(file)) throw new Failure(`Cannot read ${file}: ${(error as Error).message}`);
        }
      }
    },
  };
}

function filterFor({ values, clients }: Wanted): (line: string) => boolean {
  const texts = values?.texts.map((text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")) ?? [];
  // JSON can write the same text in other ways, but not without a backslash. Another case of letters is
  // not the same value, but is warned of.
  const mention = texts.length ? new RegExp([...texts, "\\\\"].join("|"), "i") : undefined;
  return (line) => mention?.test(line) || !!clients?.has(/"client_id"\s*:\s*"([^"]*)/.exec(line)?.[1] ?? "");
}
