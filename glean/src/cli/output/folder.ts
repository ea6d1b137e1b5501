// Brings a folder in step with what was generated, where it may also hold a person's files and older output.
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Diagnostic, errorAt, warningOf } from "../diagnostics/diagnostic.js";
import { startOf } from "../diagnostics/source.js";
import type { Generated } from "../generate/generator.js";
import { type Author, authorOf, isGeneratedQmldir } from "./authorship.js";

const SCRIPT_EXTENSION = /\.(d\.ts|[cm]?[jt]s|[jt]sx)$/;

/** Nothing, for what is absent, not a plain file, or not to be read. */
function textOf(path: string): string | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path, "utf8") : undefined;
  } catch {
    return undefined;
  }
}

export const authorOfFile = (path: string): Author => authorOf(path, textOf(path) ?? "");

const exists = (path: string): boolean => !!lstatSync(path, { throwIfNoEntry: false });

/** An empty file holds nobody's work, and an interrupted write leaves one. */
function mayReplace(folder: string, name: string): boolean {
  const text = textOf(join(folder, name));
  if (text === undefined) return !exists(join(folder, name));
  if (!text) return true;
  if (name !== "qmldir") return authorOf(name, text) !== "a person";
  return isGeneratedQmldir(text, (script) => !mayReplace(folder, script));
}

/** The settings in generated code, which are the same once tsc has compiled it and added a `value: true`. */
const settingsIn = (code: string): string =>
  String(code.match(/\b(?!value:)\w+: (?:"[^"]*"|true|false|\[.*\])/g));

interface Plan {
  folder: string;
  generated: Generated;
  /** The generated files that differ from what the folder has. */
  changed: string[];
  /** Whether to remove a leftover. Otherwise it is named, as another run may still write it. */
  owns: (name: string) => boolean;
}

/** What to do about a file that this run does not write. */
function judge(
  name: string,
  { folder, generated, changed, owns }: Plan,
): { remove?: true; warning?: Diagnostic } {
  const path = join(folder, name);
  const warn = (message: string, help?: string): Diagnostic =>
    warningOf(`${name} ${message}`, help, startOf(path));
  const twin = [".ts", ".js"]
    .map((extension) => name.replace(SCRIPT_EXTENSION, extension))
    .find((other) => generated.files.has(other));
  if (!twin && !generated.isLeftover?.(name)) return {};
  const text = textOf(path) ?? "";
  const author = authorOf(name, text);

  if (!twin) {
    if (author === "a person") return {};
    if (author === "this package" && owns(name)) return { remove: true };
    const help = "delete it; or, if it is from other definition files, give those a folder of their own";
    return {
      warning: warn("was generated from definitions that are not in these files, and may still record", help),
    };
  }
  const onlyDeclares = name.endsWith(".d.ts");
  // tsc may have compiled it from the twin, and would not do so again while that is unchanged.
  const isCurrent =
    !changed.includes(twin) && (onlyDeclares || settingsIn(text) === settingsIn(generated.files.get(twin)!));
  if (author === "a person") {
    if (onlyDeclares || isCurrent) return {};
    const help = "rename it or the category, or generate into a folder of its own";
    return { warning: warn(`has the name of the generated ${twin}, so an import may get either`, help) };
  }
  if (isCurrent && author === "this package") return {};
  return { remove: true, warning: warn(`was older output beside ${twin}, and has been removed`) };
}

/**
 * Writes the generated files, and removes or names older ones that could be imported in their place. If a
 * person's file is in the way, that is an error and nothing is touched. A file that would not change is left
 * alone, so that watchers stay quiet.
 */
export function updateFolder(
  folder: string,
  generated: Generated,
  owns: Plan["owns"] = () => false,
): Diagnostic[] {
  const { files } = generated;
  mkdirSync(folder, { recursive: true });
  const present = readdirSync(folder).sort();
  const changed = [...files.keys()].filter(
    (name) => !present.length || textOf(join(folder, name)) !== files.get(name),
  );
  const inTheWay = present.length ? changed.filter((name) => !mayReplace(folder, name)) : [];
  if (inTheWay.length) {
    const help = "move it, or generate into a folder of its own";
    return inTheWay.map((name) =>
      errorAt(
        startOf(join(folder, name)),
        `${name} is in the way: it was not generated from Glean definitions, so it is not replaced`,
        help,
      ),
    );
  }

  const verdicts = present
    .filter((name) => !files.has(name))
    .map((name) => ({ name, ...judge(name, { folder, generated, changed, owns }) }));
  for (const { name, remove } of verdicts) if (remove) rmSync(join(folder, name));
  // Where names ignore case, a removed `aB.js` may be the `ab.js` that is wanted, so writing comes last.
  for (const name of changed) writeFileSync(join(folder, name), files.get(name)!);
  return verdicts.flatMap(({ warning }) => warning ?? []);
}
