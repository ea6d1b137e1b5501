// Keys that a file has twice, so that what is written first is lost.
import type { DefinitionFile } from "./file.js";
import type { Definitions, Redefinition } from "./model.js";

const MAX_REPEATED_FIELDS = 1_000;

/** Overriding a category or a metric that was merged in counts too, as in glean_parser. */
function repeatedNames(
  { document, root, names }: DefinitionFile,
  isRefused: (category?: string) => boolean,
): Redefinition[] {
  const repeatedIn = (category?: string): Redefinition[] =>
    document.replacedIn(category ? root[category] : root).map(({ name, ...places }) => ({
      level: category ? "metric" : "category",
      subject: category ?? name,
      name,
      ...places,
      refused: isRefused(category),
    }));
  return [undefined, ...names].flatMap(repeatedIn);
}

function repeatedFields({ kind, document, root, names }: DefinitionFile): Redefinition[] {
  const isReportedElsewhere = (mapping: unknown, name: string): boolean =>
    kind === "metrics"
      ? mapping === root || names.some((category) => root[category] === mapping)
      : kind === "pings" && mapping === root && names.includes(name);
  return document.repeatedKeys
    .filter(({ mapping, name }) => !isReportedElsewhere(mapping, name))
    .slice(0, MAX_REPEATED_FIELDS)
    .map(({ name, location, earlier }) => ({
      level: "field",
      subject: document.pathAt(location.offset, kind === "metrics" ? 2 : 1).join("."),
      name,
      location,
      earlier,
      refused: false,
    }));
}

/** Call it before the file's own categories are added to `definitions`. */
export function findRedefinitions(
  file: DefinitionFile,
  { categories }: Definitions,
  isFirstMetricsFile: boolean,
): Redefinition[] {
  const isRefused = (category?: string): boolean =>
    category ? !categories.has(category) : isFirstMetricsFile;
  return [...(file.kind === "metrics" ? repeatedNames(file, isRefused) : []), ...repeatedFields(file)];
}
