import { type Dirent, statSync } from "node:fs";
import { join, resolve } from "node:path";

export const GLOB_CHARACTER = /[*?[{]/;

/** Where a glob looks, by absolute paths. */
export interface Tree {
  isFolder(path: string): boolean;
  /** By default, the disk is read. */
  list?(folder: string): Pick<Dirent, "name" | "isFile" | "isDirectory" | "isSymbolicLink">[];
}

const DISK: Tree = { isFolder: (path) => !!statSync(path, { throwIfNoEntry: false })?.isDirectory() };

/** Routers name folders `(shop)` and `(.)photo`. Only `@(a)` and its kin, and `(a|b)`, are patterns. */
const PLAIN_PARENTHESES = /(?<![\\@!+*?])\(([^()|\\]*)\)/g;

/**
 * The files that a glob matches, sorted, as paths from `cwd` unless the glob is absolute. Its leading folders
 * are taken as they are written if they exist, whatever is in their names.
 */
export async function expandGlob(glob: string, cwd = ".", tree = DISK): Promise<string[]> {
  const { globSync } = await import("tinyglobby");
  const parts = glob.split(process.platform === "win32" ? /[\\/]/ : "/");
  let base = "";
  while (parts.length > 1 && tree.isFolder(resolve(cwd, `${base}${parts[0]}/`))) base += `${parts.shift()}/`;
  const pattern = parts.join("/").replace(PLAIN_PARENTHESES, "\\($1\\)");
  const matches = globSync(pattern, {
    cwd: resolve(cwd, base),
    ignore: glob.includes("node_modules") ? [] : ["**/node_modules/**"],
    expandDirectories: false,
    fs: tree.list && { readdirSync: tree.list as never },
  });
  return matches.sort().map((match) => join(base, match));
}
