// Questions about the NDJSON files, answered by DuckDB from their cache.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Failure } from "../../failure.js";
import { isInUse } from "../../files/in-use.js";
import { Layout } from "../../files/layout.js";
import type { Dataset, Engine, EngineOptions } from "../engine.js";
import { tooMuchMemory } from "../mistakes.js";
import { Cache, type Snapshot } from "./cache.js";
import { datasetOf, dropKeptRows } from "./dataset.js";
import { type DuckDb, openDuckDb } from "./duckdb.js";
import { CACHE_FORMAT } from "./entries.js";
import { flatten } from "./flatten.js";
import { ChangedWhileRead } from "./new-lines.js";

/** The collector, another question or the operator may remove a file while it is needed. */
const MAX_ATTEMPTS = 8;

/** In the system's words, which Node gives in lower case and DuckDB as they are. */
const CANNOT_WRITE = /no space left on device|disk quota exceeded|read-only file system|permission denied/i;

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

  async function refresh(cache: Cache, table: string): Promise<Snapshot> {
    try {
      return await cache.refresh(table);
    } catch (error) {
      const [cause] = CANNOT_WRITE.exec((error as Error).message) ?? [];
      if (!cause || cache.whyNotKept) throw error;
      cache.whyNotKept = `${layout.root} cannot be written (${cause.toLowerCase()})`;
      return cache.refresh(table);
    }
  }

  async function currentDataset(caches: Cache[]): Promise<Dataset> {
    const snapshots: Snapshot[] = [];
    for (const [at, cache] of caches.entries()) snapshots.push(await refresh(cache, `repeats_${at}`));
    const filled = snapshots.filter(({ entries }) => entries.length);
    const dataset = datasetOf(db, filled.length ? filled : [await emptySnapshot(db, scratch)]);
    const reason = caches.find(({ whyNotKept }) => whyNotKept)?.whyNotKept;
    if (reason) dataset.notes.push(`${reason}, so no cache is kept of new pings.`);
    return dataset;
  }

  return {
    applications: async () => layout.applications(),
    async read(applications, work) {
      const caches = applications.map(
        (application) => new Cache({ db, layout, scratch, onProgress }, application),
      );
      for (let attempt = 1; ; attempt++) {
        try {
          return await work(await currentDataset(caches)).finally(() => dropKeptRows(db));
        } catch (error) {
          if (error instanceof Failure) throw error;
          const mayPass =
            isInUse(error) ||
            error instanceof ChangedWhileRead ||
            caches.some((cache) => cache.discardNamedIn(error as Error)) ||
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
  const summary = await flatten(db, join(path, "none.ndjson"), 0n, path);
  const manifest = { format: CACHE_FORMAT, sources: [], summary, bytes: 0 };
  return { application: "", entries: [{ path, name: "empty", day: "", manifest }] };
}
