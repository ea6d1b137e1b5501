// The definitions that the same arguments name now, and named at a revision.
import { existsSync, realpathSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { loadDefinitions } from "../definitions/load.js";
import type { Definitions } from "../definitions/model.js";
import { checkSize, decodeSource } from "../definitions/read-source.js";
import { type Diagnostic, Unreadable, warningOf } from "../diagnostics/diagnostic.js";
import type { Source } from "../diagnostics/source.js";
import { EXIT_USAGE, Failure } from "../failure.js";
import { expandGlob, GLOB_CHARACTER } from "../glob.js";
import { findInputs } from "../inputs.js";
import { openRevision, repositoryOf, type Revision } from "./git.js";

/** What has expired depends on the day, and what was changed must not. */
const AS_WRITTEN = { allowReserved: true, ignoreExpiry: true };

export interface Versions {
  before: Definitions;
  after: Definitions;
  /** The mistakes of the present files, and as warnings those of the earlier ones. */
  diagnostics: Diagnostic[];
}

/** The revision would lack a file from elsewhere, or from a submodule, and so pass any change to it. */
function requireWithin(top: string, files: string[]): void {
  const byFolder = new Map(files.map((file) => [dirname(realpathSync(file)), file]));
  for (const [folder, file] of byFolder) {
    if (repositoryOf(folder) === top) continue;
    throw new Failure(`${file} belongs to another repository; run diff in ${folder}`, EXIT_USAGE);
  }
}

/** The contents by absolute path, also of the files that have been deleted or moved since. */
async function earlierFiles(
  revision: Revision,
  pattern: string,
  present: string[],
): Promise<Map<string, Buffer>> {
  const files = new Map<string, Buffer>();
  function add(path?: string): boolean {
    const content = path && (files.get(path) ?? revision.read(path));
    return !!content && !!files.set(path, content);
  }
  for (const file of present) {
    const real = realpathSync(file);
    if (!add(resolve(file)) && !add(real)) add(revision.formerPath(real));
  }
  if (!existsSync(pattern) && !add(resolve(pattern)) && GLOB_CHARACTER.test(pattern)) {
    for (const match of await expandGlob(pattern, ".", revision)) add(resolve(match));
  }
  return files;
}

function decodeAll(files: Map<string, Buffer>, base: string, mistakes: Diagnostic[]): Source[] {
  return [...files].flatMap(([path, content]) => {
    const name = `${base}:${relative(".", path)}`;
    try {
      checkSize(name, content.length);
      return decodeSource(name, content);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      mistakes.push(error.diagnostic);
      return [];
    }
  });
}

export async function loadVersions(
  patterns: string[],
  base: string,
  allowMissingFiles = false,
): Promise<Versions> {
  const top = repositoryOf(process.cwd());
  const revision = openRevision(top, base);
  const inputs = await findInputs(patterns, "skip");
  requireWithin(top, inputs);

  const earlier = new Map<string, Buffer>();
  for (const pattern of patterns) {
    const present = await findInputs([pattern], "skip");
    const found = await earlierFiles(revision, pattern, present);
    if (!present.length && !found.size && !allowMissingFiles) {
      throw new Failure(`${pattern} names no file, now or at ${base}`, EXIT_USAGE);
    }
    for (const [path, content] of found) earlier.set(path, content);
  }

  const unreadable: Diagnostic[] = [];
  const before = loadDefinitions(decodeAll(earlier, base, unreadable), AS_WRITTEN);
  const after = loadDefinitions(inputs, AS_WRITTEN);
  // Nobody can correct the past, and the change may be the very correction.
  const pastMistakes = [...unreadable, ...before.diagnostics]
    .filter(({ severity }) => severity === "error")
    .map((mistake): Diagnostic => ({ ...mistake, severity: "warning" }));
  if (pastMistakes.length)
    pastMistakes.push(warningOf(`what these mistakes spoil at ${base} counts as new, and is not compared`));
  return { before, after, diagnostics: [...pastMistakes, ...after.diagnostics] };
}
