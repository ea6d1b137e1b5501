import { loadDefinitions } from "../definitions/load.js";
import { countErrors } from "../diagnostics/diagnostic.js";
import { report, summarize } from "../diagnostics/report.js";
import { EXIT_FAILURE } from "../failure.js";
import { findInputs } from "../inputs.js";
import type { LintOptions } from "../lint/check.js";
import { lint } from "../lint/lint.js";
import { print } from "../print.js";

export default async function glinter(
  patterns: string[],
  options: LintOptions & { json?: boolean },
): Promise<number> {
  const definitions = loadDefinitions(await findInputs(patterns), options);
  const diagnostics = [...definitions.diagnostics, ...lint(definitions, options)];
  report(diagnostics, options);
  if (!options.json) print(`${summarize(diagnostics)}\n`);
  return countErrors(diagnostics) ? EXIT_FAILURE : 0;
}
