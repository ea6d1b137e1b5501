import type { Definitions } from "../definitions/model.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { quote } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";

/** The values of `-s key=value`. */
export type Settings = Readonly<Record<string, string | undefined>>;

export interface Generated {
  /** File contents by file name. */
  files: Map<string, string>;
  diagnostics: Diagnostic[];
}

/** Turns valid definitions into files for the folder `output`. Throws `Failure` on a bad setting. */
export type Generator = (definitions: Definitions, settings: Settings, output: string) => Generated;

export function wantsCommonJs({ module_spec: moduleSpec = "es" }: Settings): boolean {
  if (moduleSpec !== "es" && moduleSpec !== "commonjs") {
    throw new Failure(`module_spec must be es or commonjs, not ${quote(moduleSpec)}`);
  }
  return moduleSpec === "commonjs";
}
