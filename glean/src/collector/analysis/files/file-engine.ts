// Questions about the NDJSON files, answered by DuckDB from their cache.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Failure } from "../../failure.js";
import { isInUse } from "../../files/in-use.js";
import { Layout } from "../../files/layout.js";
import type { Engine, EngineOptions } from "../engine.js";
import { tooMuchMemory } from "../mistakes.js";
import { Cache, type Snapshot } from "./cache.js";
import { datasetOf } from "./dataset.js";
import { type DuckDb, openDuckDb } from "./duckdb.js";
import { flatten } from "./flatten.js";

/** The collector, another question or the operator may remove a file while it is needed. */
const MAX_ATTEMPTS = 8;

export async function openFiles(
  folder: string,
  { limits, scratch, onProgress }: EngineOptions,
): Promise<Engine> {
  const layout = new Layout(resolve(folder));
  if (!existsSync(layout.pings)) {
    throw new Failure(
      `${layout.root} holds no pings. Give --data the folder in which "glean serve" stores them.`,
    );
  }
  const db = await openDuckDb(limits, join(scratch, "spill"));

  return {
    applications: async () => layout.applications(),
    async read(application, askedAt, work) {
      const cache = new Cache({ db, layout, scratch, onProgress }, application);
      for (let attempt = 1; ; attempt++) {
        try {
          const snapshot = application ? await cache.refresh(askedAt) : undefined;
          const dataset = datasetOf(db, application, snapshot ?? (await emptySnapshot(db, scratch)));
          if (!cache.isShared)
            dataset.notes.push(`${layout.root} is not yours to write, so no cache is kept of new pings.`);
          return await work(dataset);
        } catch (error) {
          if (error instanceof Failure) throw error;
          const mayPass =
            isInUse(error) ||
            cache.discardNamedIn(error as Error) ||
            /^(IO Error|ENOENT)/.test((error as Error).message);
          if (!mayPass || attempt === MAX_ATTEMPTS) throw explain(error as Error);
        }
      }
    },
    close: () => db.close(),
  };
}

function explain({ message }: Error): Failure {
  if (message.startsWith("Out of Memory")) return tooMuchMemory();
  return new Failure(`DuckDB could not answer: ${message.split("\n")[0]}`);
}

/** Gives the relations their columns where there is no day to take them from. */
async function emptySnapshot(db: DuckDb, scratch: string): Promise<Snapshot> {
  const path = join(scratch, "empty");
  mkdirSync(path, { recursive: true });
  writeFileSync(join(path, "none.ndjson"), "");
  const summary = await flatten(db, "1970-01-01", [join(path, "none.ndjson")], path);
  return { days: [{ path, ...summary }], hasRepeats: false };
}
