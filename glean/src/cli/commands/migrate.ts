import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readSource } from "../definitions/read-source.js";
import { type Document, isMapping } from "../definitions/yaml/document.js";
import { parseDocument } from "../definitions/yaml/parse.js";
import { countErrors, type Diagnostic, Unreadable } from "../diagnostics/diagnostic.js";
import { report } from "../diagnostics/report.js";
import { countOf } from "../diagnostics/wording.js";
import { EXIT_FAILURE, Failure } from "../failure.js";
import { findInputs } from "../inputs.js";
import { rewriteDatapoints } from "../migrate/datapoints.js";
import { convertLegacy, type Migration } from "../migrate/legacy.js";
import { saveAsFound } from "../migrate/save-as-found.js";
import { print } from "../print.js";

interface MigrateOptions {
  output: string;
  force?: boolean;
  json?: boolean;
}

function read(path: string, mistakes: Diagnostic[]): Document[] {
  try {
    const document = parseDocument(readSource(path));
    if (isMapping(document.root)) return [document];
    throw new Unreadable(document.at(0), "the file holds no probes and no metrics");
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    mistakes.push(error.diagnostic);
    return [];
  }
}

function outputFile({ output, force }: MigrateOptions, inputs: string[]): string {
  const file = statSync(output, { throwIfNoEntry: false })?.isDirectory()
    ? join(output, "metrics.yaml")
    : output;
  if (inputs.some((input) => resolve(input) === resolve(file)))
    throw new Failure(`${file} is an input; name another file with -o`);
  if (existsSync(file) && !force)
    throw new Failure(`${file} exists; name another file with -o, or pass --force`);
  return file;
}

function describe({ metricCount, diagnostics, expiresByVersion }: Migration, file: string): string {
  const count = (verdict: string): number => diagnostics.filter(({ check }) => check === verdict).length;
  return `Wrote ${countOf(metricCount, "metric")} to ${file}. Guesses: ${count("GUESSED")}. Not converted: ${count("NOT_CONVERTED")}.
Check each "# Guessed" comment, and supply data_reviews and data_sensitivity. Then run:
  glean glinter ${file}${expiresByVersion ? " --expire-by-version <the application's major version>" : ""}`;
}

export default async function migrate(patterns: string[], options: MigrateOptions): Promise<number> {
  const inputs = await findInputs(patterns);
  const mistakes: Diagnostic[] = [];
  const documents = inputs.flatMap((path) => read(path, mistakes));
  const isGlean = (document: Document): boolean => document.valueAt(["$schema"]) !== undefined;
  const legacy = documents.filter((document) => !isGlean(document));
  const file = legacy.length ? outputFile(options, inputs) : undefined;
  const migration = convertLegacy(legacy);
  const rewrites = documents
    .filter(isGlean)
    .map(({ source }) => ({ path: source.path, ...rewriteDatapoints(source) }));

  const diagnostics = [
    mistakes,
    migration.diagnostics,
    ...rewrites.map((rewrite) => rewrite.diagnostics),
  ].flat();
  report(diagnostics, options);
  if (countErrors(diagnostics)) return EXIT_FAILURE;
  if (file && !migration.metricCount)
    throw new Failure("no probe could be converted, so nothing was written");

  const say = (text: string): unknown => options.json || print(`${text}\n`);
  if (file) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, migration.text);
    say(describe(migration, file));
  }
  for (const { path, text, metricCount } of rewrites) {
    if (text !== undefined) saveAsFound(path, text);
    say(`Rewrote gecko_datapoint in ${countOf(metricCount, "metric")} of ${path}.`);
  }
  return 0;
}
