import { loadDefinitions } from "./definitions/load.js";
import { countErrors } from "./diagnostics/diagnostic.js";
import type { Source } from "./diagnostics/source.js";
import { MIRROR_LIFETIME_CHECK } from "./generate/build-checks.js";
import type { Generated, Generator } from "./generate/generator.js";
import type { Settings } from "./generate/settings.js";
import type { LintOptions } from "./lint/check.js";
import { lint } from "./lint/lint.js";

export interface CompileOptions extends LintOptions {
  generator: Generator;
  settings: Settings;
  /** The folder that the files are meant for. */
  output: string;
}

/** Loads, lints and generates, in memory. If any diagnostic is an error, there are no files. */
export function compile(inputs: readonly (string | Source)[], options: CompileOptions): Generated {
  const definitions = loadDefinitions(inputs, options);
  const findings = [
    ...definitions.diagnostics,
    ...lint(definitions, { ...options, laterChecks: [MIRROR_LIFETIME_CHECK] }),
  ];
  if (countErrors(findings)) return { files: new Map(), diagnostics: findings };
  const generated = options.generator(definitions, options.settings, options.output);
  const diagnostics = [...findings, ...generated.diagnostics];
  return countErrors(diagnostics) ? { files: new Map(), diagnostics } : { ...generated, diagnostics };
}
