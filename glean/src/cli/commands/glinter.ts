import { loadDefinitions } from "../definitions/load.js";
import { countErrors, warningOf } from "../diagnostics/diagnostic.js";
import { report, summarize } from "../diagnostics/report.js";
import { EXIT_FAILURE } from "../failure.js";
import { findInputs } from "../inputs.js";
import type { LintOptions } from "../lint/check.js";
import { lint } from "../lint/lint.js";
import { print } from "../print.js";

const USAGE = "name them, as in: glean glinter metrics.yaml pings.yaml";

export default async function glinter(
  patterns: string[],
  options: LintOptions & { json?: boolean },
): Promise<number> {
  const definitions = loadDefinitions(await findInputs(patterns), options);
  const diagnostics = [...definitions.diagnostics, ...lint(definitions, options)];
  if (definitions.boardFiles.length) {
    diagnostics.push(...(await import("../boards/read-boards.js")).readBoards(definitions).diagnostics);
  }
  if (!patterns.length) diagnostics.push(warningOf("no files are named, so nothing was checked", USAGE));
  report(diagnostics, options);
  if (!options.json) print(`${summarize(diagnostics)}\n`);
  return countErrors(diagnostics) ? EXIT_FAILURE : 0;
}
