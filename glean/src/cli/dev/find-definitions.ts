// Finds a project's definition and board files by what they say they are, as any name and folder is allowed.
import { type Dirent, existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { readSource } from "../definitions/read-source.js";
import { Unreadable } from "../diagnostics/diagnostic.js";
import { Failure } from "../failure.js";
import { fingerprint } from "../inputs.js";

const MAX_FOLDERS = 20_000;

const YAML_FILE = /^[^.].*\.(ya?ml|yamlx)$/i;
const OUR_SCHEMA =
  /^[\s{]*["']?\$schema["']?\s*:[\s"']*(moz:\/\/mozilla\.org\/schemas\/glean|glean-telemetry)\//m;

/** In the project's own folder these count whatever they hold, so that a mistake in `$schema` is shown. */
const USUAL_NAMES = ["metrics.yaml", "pings.yaml"];

/** They hold other people's files, or copies of the project's. */
const SKIPPED_FOLDER = /^(\..*|node_modules|vendor|dist|build|out|target|coverage)$/;

/** Gives a function that lists the files as they are now. It does not look into the `excluded` folders. */
export function createFinder(excluded: string[]): () => string[] {
  const excludedPaths = excluded.map((folder) => resolve(folder));
  let seen = new Map<string, { state: string; isOurs: boolean }>();

  return () => {
    const before = seen;
    seen = new Map();
    for (const file of yamlFilesOfProject(excludedPaths)) {
      const [earlier, state] = [before.get(file), fingerprint([file])];
      // A file stays in the list when an edit breaks its `$schema`: that is a mistake, and not a removal.
      const isOurs = earlier?.isOurs || (earlier?.state !== state && declaresOurSchema(file));
      seen.set(file, { state, isOurs });
    }
    return [...seen]
      .flatMap(([file, { isOurs }]) => (isOurs || USUAL_NAMES.includes(file) ? file : []))
      .sort();
  };
}

function yamlFilesOfProject(excludedPaths: string[]): string[] {
  const [folders, files] = [["."], [] as string[]];
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) {
        if (YAML_FILE.test(entry.name) && existsSync(path)) files.push(path);
        continue;
      }
      const isSkipped = SKIPPED_FOLDER.test(entry.name) || excludedPaths.includes(resolve(path));
      const isAnotherProject = (): boolean => existsSync(join(path, "package.json"));
      if (!isSkipped && !isAnotherProject()) folders.push(path);
    }
    if (folders.length > MAX_FOLDERS) {
      throw new Failure(`there are over ${MAX_FOLDERS} folders to search here; name the definition files`);
    }
  }
  return files;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    // It was removed just now, or is another user's, as a database's folder often is.
    return [];
  }
}

function declaresOurSchema(file: string): boolean {
  try {
    return OUR_SCHEMA.test(readSource(file).text);
  } catch (error) {
    // A file of ours in a wrong encoding is to be reported, and not passed over.
    return error instanceof Unreadable && OUR_SCHEMA.test(error.diagnostic.location.source.text);
  }
}
