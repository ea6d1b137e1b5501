import { statSync } from "node:fs";
import { compile } from "../compile.js";
import { countErrors } from "../diagnostics/diagnostic.js";
import { report, summarize } from "../diagnostics/report.js";
import { countOf } from "../diagnostics/wording.js";
import { EXIT_FAILURE, EXIT_USAGE, Failure } from "../failure.js";
import { loadGenerator } from "../generate/formats.js";
import { parseSettings } from "../generate/settings.js";
import { findInputs } from "../inputs.js";
import type { LintOptions } from "../lint/check.js";
import { updateFolder } from "../output/folder.js";
import { print } from "../print.js";

interface TranslateOptions extends LintOptions {
  format: string;
  output: string;
  option?: string[];
  allowMissingFiles?: boolean;
  json?: boolean;
  watch?: boolean;
}

export default async function translate(patterns: string[], options: TranslateOptions): Promise<number> {
  const { output, allowMissingFiles, json, watch } = options;
  const generator = await loadGenerator(options.format);
  if (statSync(output, { throwIfNoEntry: false })?.isFile()) {
    throw new Failure(`${output} is a file; -o names the folder to write into`, EXIT_USAGE);
  }
  const { settings, warnings } = parseSettings(options.option);
  if (!patterns.length && !allowMissingFiles) throw new Failure("name at least one definition file");

  async function once(): Promise<number> {
    const inputs = await findInputs(patterns, allowMissingFiles ? "skip" : EXIT_FAILURE);
    const generated = compile(inputs, { ...options, generator, settings });
    const written = countErrors(generated.diagnostics) ? [] : updateFolder(output, generated);
    const diagnostics = [...warnings, ...generated.diagnostics, ...written];
    const failed = countErrors(diagnostics) > 0;
    report(diagnostics, options);
    if (failed && !json) print(`\n${summarize(diagnostics)}. Nothing was written.\n`, "stderr");
    if (!failed && !json && watch)
      print(`Wrote ${countOf(generated.files.size, "file")} to ${output}. Watching for changes.\n`);
    return failed ? EXIT_FAILURE : 0;
  }

  if (!watch) return once();
  await (await import("../watch.js")).watchInputs(patterns, once);
  return 0;
}
