import { type Stats, statSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { EXIT_USAGE, Failure } from "./failure.js";
import { expandGlob, GLOB_CHARACTER } from "./glob.js";

const statOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });

/**
 * The files that arguments name, with globs expanded in sorted order.
 * `missing` is the exit code for an argument that names nothing, or "skip".
 */
export async function findInputs(
  args: readonly string[],
  missing: number | "skip" = EXIT_USAGE,
  cwd?: string,
): Promise<string[]> {
  const fromCwd = (path: string): string => (cwd && !isAbsolute(path) ? join(cwd, path) : path);
  let files: string[] = [];
  for (const argument of args) {
    const path = fromCwd(argument);
    const stats = statOf(path);
    if (stats?.isDirectory()) {
      throw new Failure(
        `${path} is a folder; name its files, or use a glob such as "${join(argument, "*.yaml")}"`,
        EXIT_USAGE,
      );
    }
    if (stats) {
      files.push(path);
      continue;
    }
    const isGlob = GLOB_CHARACTER.test(argument);
    const matches = isGlob ? (await expandGlob(argument, cwd)).map(fromCwd) : [];
    if (!matches.length && missing !== "skip") {
      throw new Failure(isGlob ? `no file matches ${argument}` : `${path} does not exist`, missing);
    }
    // Globs may overlap, whereas naming a file twice is an error, as in glean_parser.
    const known = new Set(files.map((file) => resolve(file)));
    files = files.concat(matches.filter((match) => !known.has(resolve(match))));
  }
  return files;
}

/** Changes whenever one of the files does. */
export function fingerprint(files: string[]): string {
  return JSON.stringify(
    files.map((file) => {
      const { ino, size, ctimeMs } = statOf(file) ?? {};
      return [file, ino, size, ctimeMs];
    }),
  );
}
