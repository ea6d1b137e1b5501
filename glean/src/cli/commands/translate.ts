import { statSync } from "node:fs";
import { compile } from "../compile.js";
import { countErrors } from "../diagnostics/diagnostic.js";
import { report, summarize } from "../diagnostics/report.js";
import { countOf, quote } from "../diagnostics/wording.js";
import { EXIT_FAILURE, EXIT_USAGE, Failure } from "../failure.js";
import { loadGenerator } from "../generate/formats.js";
import type { Settings } from "../generate/generator.js";
import { writeFiles } from "../generate/write-files.js";
import { findInputs } from "../inputs.js";
import type { LintOptions } from "../lint/check.js";
import { print } from "../print.js";

interface TranslateOptions extends LintOptions {
  format: string;
  output: string;
  option?: string[];
  allowMissingFiles?: boolean;
  json?: boolean;
  watch?: boolean;
}

function parseSettings(pairs: string[] = []): Settings {
  return Object.fromEntries(
    pairs.map((pair) => {
      const equals = pair.indexOf("=");
      if (equals < 0) throw new Failure(`-s takes key=value, not ${quote(pair)}; "-s help" lists the keys`);
      return [pair.slice(0, equals), pair.slice(equals + 1)];
    }),
  );
}

export default async function translate(patterns: string[], options: TranslateOptions): Promise<number> {
  const { output, allowMissingFiles, json, watch } = options;
  const generator = await loadGenerator(options.format);
  if (statSync(output, { throwIfNoEntry: false })?.isFile()) {
    throw new Failure(`${output} is a file; -o names the folder to write into`, EXIT_USAGE);
  }
  const settings = parseSettings(options.option);
  if (!patterns.length && !allowMissingFiles) throw new Failure("name at least one definition file");

  async function once(): Promise<number> {
    const inputs = await findInputs(patterns, allowMissingFiles ? "skip" : EXIT_FAILURE);
    const { files, diagnostics } = compile(inputs, { ...options, generator, settings });
    const failed = countErrors(diagnostics) > 0;
    if (!failed) writeFiles(output, files);
    report(diagnostics, options);
    if (failed && !json) print(`\n${summarize(diagnostics)}. Nothing was written.\n`, "stderr");
    if (!failed && !json && watch)
      print(`Wrote ${countOf(files.size, "file")} to ${output}. Watching for changes.\n`);
    return failed ? EXIT_FAILURE : 0;
  }

  if (!watch) return once();
  await (await import("../watch.js")).watchInputs(patterns, once);
  return 0;
}
