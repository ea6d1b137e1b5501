import { type Stats, statSync } from "node:fs";
import { normalize } from "node:path";
import { EXIT_USAGE, Failure } from "./failure.js";

const statOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });

export const isGlob = (argument: string): boolean => /[*?[{]/.test(argument) && !statOf(argument);

/**
 * The files that command-line arguments name, with globs expanded in sorted order.
 * `missing` is the exit code for an argument that names nothing, or "skip".
 */
export async function findInputs(
  args: readonly string[],
  missing: number | "skip" = EXIT_USAGE,
): Promise<string[]> {
  const files: string[] = [];
  for (const argument of args) {
    let matches = [argument];
    if (isGlob(argument)) {
      const { globSync } = await import("tinyglobby");
      const pattern = process.platform === "win32" ? argument.replaceAll("\\", "/") : argument;
      const ignore = pattern.includes("node_modules") ? [] : ["**/node_modules/**"];
      matches = globSync(pattern, { ignore, expandDirectories: false }).sort();
    } else if (statOf(argument)?.isDirectory()) {
      throw new Failure(
        `${argument} is a folder; name its files, or use a glob such as "${argument}/*.yaml"`,
        EXIT_USAGE,
      );
    } else if (!statOf(argument)) {
      matches = [];
    }
    if (!matches.length && missing !== "skip") {
      throw new Failure(
        isGlob(argument) ? `no file matches ${argument}` : `${argument} does not exist`,
        missing,
      );
    }
    // Globs may overlap. A file that is named twice is an error, as in glean_parser.
    const known = new Set(isGlob(argument) ? files.map(normalize) : []);
    files.push(...matches.filter((match) => !known.has(normalize(match))));
  }
  return files;
}
