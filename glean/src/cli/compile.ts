import { loadDefinitions } from "./definitions/load.js";
import type { LoadOptions } from "./definitions/model.js";
import { countErrors } from "./diagnostics/diagnostic.js";
import type { Source } from "./diagnostics/source.js";
import type { Generated, Generator, Settings } from "./generate/generator.js";

export interface CompileOptions extends LoadOptions {
  generator: Generator;
  settings: Settings;
  /** The folder that the files are meant for. */
  output: string;
}

/** Loads and generates, in memory. If any diagnostic is an error, there are no files. */
export function compile(inputs: readonly (string | Source)[], options: CompileOptions): Generated {
  const definitions = loadDefinitions(inputs, options);
  const findings = definitions.diagnostics;
  if (countErrors(findings)) return { files: new Map(), diagnostics: findings };
  const { files, diagnostics } = options.generator(definitions, options.settings, options.output);
  return { files: countErrors(diagnostics) ? new Map() : files, diagnostics: [...findings, ...diagnostics] };
}
