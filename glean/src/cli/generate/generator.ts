import type { Definitions } from "../definitions/model.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Settings } from "./settings.js";

export interface Generated {
  /** File contents by file name. */
  files: Map<string, string>;
  diagnostics: Diagnostic[];
  /** Whether a generated file of this name, if it is not among `files`, is of definitions that are gone. */
  isLeftover?: (name: string) => boolean;
}

/** Turns valid definitions into files for the folder `output`. Throws `Failure` on a bad setting. */
export type Generator = (definitions: Definitions, settings: Settings, output: string) => Generated;
