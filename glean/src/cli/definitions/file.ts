// One file, from its bytes to a document that its schema accepts.
import { type Diagnostic, errorAt, Unreadable } from "../diagnostics/diagnostic.js";
import { type Source, startOf } from "../diagnostics/source.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import type { Validator } from "../../collector/validator.js";
import { TYPED_FIELDS } from "./metric-types.js";
import type { Definitions } from "./model.js";
import { readSource } from "./read-source.js";
import * as validators from "./schemas/files.validator.js";
import { BOARDS_SCHEMA_ID, schemaId } from "./schemas/parts.js";
import { describeViolations, type Violation } from "./violations.js";
import { type Document, isMapping, kindOf, type Mapping } from "./yaml/document.js";
import { parseDocument } from "./yaml/parse.js";
import { findTypingSlip } from "./yaml/typing-slips.js";

type Kind = "metrics" | "pings" | "tags";

const validateMetrics2: Validator = (data) =>
  validators.screenMetrics2(data).length ? validators.validateMetrics2(data) : [];

const SCHEMAS = new Map<unknown, [Kind, Validator]>([
  [schemaId("metrics", 2), ["metrics", validateMetrics2]],
  [schemaId("pings", 2), ["pings", validators.validatePings2]],
  [schemaId("tags", 1), ["tags", validators.validateTags1]],
  [schemaId("metrics", 1), ["metrics", validators.validateMetrics1]],
  [schemaId("pings", 1), ["pings", validators.validatePings1]],
]);
const LEVELS = { metrics: ["a category", "a metric"], pings: ["a ping"], tags: ["a tag"] };
const SPECIAL_KEYS = ["$schema", "$tags", "no_lint"];
const SCHEMA_HELP = `a metrics file starts with "$schema: ${schemaId("metrics", 2)}"`;

export interface DefinitionFile {
  kind: Kind;
  document: Document;
  root: Mapping & { $tags?: string[]; no_lint?: string[] };
  /** The categories, pings or tags, sorted. */
  names: string[];
  /** The ids of the metrics to leave out, for a mistake that does not spoil the rest of the file. */
  rejected: Set<string>;
}

function identify(document: Document, root: Mapping): [Kind, Validator] {
  const known = SCHEMAS.get(root.$schema);
  if (known) return known;
  const lookalike = Object.keys(root).find((key) => /^\W*schema\W*$/i.test(key));
  const location = document.locate(lookalike ? [lookalike] : [], lookalike === "$schema" ? "value" : "key");
  const slip = findTypingSlip(location);
  if (slip) throw new Unreadable(slip.location, slip.message, slip.help);
  if (lookalike !== "$schema") throw new Unreadable(location, 'the file has no "$schema"', SCHEMA_HELP);
  const ids = [...SCHEMAS.keys()] as string[];
  const id = typeof root.$schema === "string" ? root.$schema : kindOf(root.$schema);
  const help =
    didYouMean(id, [...ids, BOARDS_SCHEMA_ID]) ?? `use ${listOf([...ids.slice(0, 3), BOARDS_SCHEMA_ID])}`;
  throw new Unreadable(location, `${quote(id)} is not a known schema`, help);
}

/** Names such as `on` or `1`. A schema cannot see them, since JavaScript makes every key a string. */
function nonStringNames(document: Document, kind: Kind, node: unknown, path: string[] = []): Violation[] {
  if (document.hasOnlyStringKeys || !isMapping(node)) return [];
  const depth = LEVELS[kind].length;
  if (path.length === depth) {
    const field = kind === "metrics" ? "extra_keys" : "reasons";
    return nonStringNames(document, kind, node[field], [...path, field]);
  }
  return [...document.entriesOf(node)].flatMap(([key, { keyKind }]): Violation[] => {
    if (!keyKind) return path.length < depth ? nonStringNames(document, kind, node[key], [...path, key]) : [];
    const message = `YAML reads the name ${quote(key)} as ${keyKind}, not as a string`;
    return [{ path: [...path, key], part: "key", message, help: "put it in quotes" }];
  });
}

/** As in glean_parser, a bad `structure` or another type's field costs only its own metric. */
function spoilsOnlyItsMetric({ path: [, , field = ""], message }: Violation): boolean {
  return field === "structure" || (TYPED_FIELDS.includes(field) && message.includes("is only for"));
}

function validate(document: Document, root: Mapping, diagnostics: Diagnostic[]): DefinitionFile | undefined {
  const [kind, validator] = identify(document, root);
  const violations = [
    ...nonStringNames(document, kind, root),
    ...describeViolations(validator(root), LEVELS[kind]),
  ];
  const subjectOf = ({ path }: Violation): string => path.slice(0, LEVELS[kind].length).join(".");
  const found = violations.map((violation) => {
    const location = document.locate(violation.path, violation.part);
    const subject = SPECIAL_KEYS.includes(violation.path[0]!) ? undefined : subjectOf(violation);
    return findTypingSlip(location) ?? errorAt(location, violation.message, violation.help, subject);
  });
  for (const diagnostic of found.sort((a, b) => a.location.offset - b.location.offset))
    diagnostics.push(diagnostic);
  if (violations.some((violation) => kind !== "metrics" || !spoilsOnlyItsMetric(violation))) return undefined;
  const names = Object.keys(root).filter((key) => !SPECIAL_KEYS.includes(key));
  return { kind, document, root, names: names.sort(), rejected: new Set(violations.map(subjectOf)) };
}

/** Reads and validates a file, adding to `diagnostics`. Returns nothing if the file defines no metric, ping or tag. */
export function readDefinitionFile(
  input: string | Source,
  { diagnostics, boardFiles }: Pick<Definitions, "diagnostics" | "boardFiles">,
): DefinitionFile | undefined {
  try {
    if (typeof input === "string" && !/\.(ya?ml|yamlx|json)$/i.test(input)) {
      throw new Unreadable(
        startOf(input),
        "the name of a definition file ends in .yaml, .yml, .yamlx or .json",
      );
    }
    const document = parseDocument(typeof input === "string" ? readSource(input) : input);
    const { root } = document;
    if (isMapping(root) && root.$schema === BOARDS_SCHEMA_ID) return void boardFiles.push(document);
    if (isMapping(root)) return Object.keys(root).length ? validate(document, root, diagnostics) : undefined;
    const message =
      root === undefined ? "the file is empty" : `the file holds ${kindOf(root)}, not definitions`;
    const diagnostic = findTypingSlip(document.at(document.source.text.trimEnd().length), true);
    const severity = Array.isArray(root) ? "warning" : "error";
    diagnostics.push({ ...(diagnostic ?? errorAt(document.at(0), message, SCHEMA_HELP)), severity });
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    diagnostics.push(error.diagnostic);
  }
  return undefined;
}
