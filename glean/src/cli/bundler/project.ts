import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { compile } from "../compile.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { EXIT_FAILURE, Failure } from "../failure.js";
import type { Generated } from "../generate/generator.js";
import { sdkGenerator } from "../generate/sdk.js";
import { HEADER } from "../generate/syntax.js";
import { writeFiles } from "../generate/write-files.js";
import { findInputs, fingerprint } from "../inputs.js";
import type { GleanPluginOptions } from "./options.js";

const DEFAULT_FILES = ["metrics.yaml", "pings.yaml", "tags.yaml"];

export interface Outcome {
  errors: Diagnostic[];
  /** Given once for each change, however often the outcome is asked for. */
  newWarnings: Diagnostic[];
}

function hasHeader(path: string): boolean {
  const isModule = /\.(js|d\.ts)$/.test(path) && statSync(path, { throwIfNoEntry: false })?.isFile();
  return !!isModule && readFileSync(path, "utf8").startsWith(HEADER);
}

/** A project's definition files, and the folder of code that is kept in step with them. */
export class Project {
  root = process.cwd();
  /** The files last read. It is kept when one goes missing, so that its return is noticed. */
  inputs: string[] = [];
  private compiled?: Generated & { fingerprint: string };

  constructor(private readonly options: GleanPluginOptions) {}

  private get output(): string {
    return resolve(this.root, this.options.output ?? "generated");
  }

  isInOutput(path: string): boolean {
    return resolve(dirname(path)) === this.output;
  }

  isGenerated(path: string): boolean {
    return this.isInOutput(path) && hasHeader(path);
  }

  /** Brings the generated files up to date. They stay as they are while there are errors. */
  async refresh(): Promise<Outcome> {
    const { files: patterns, importFrom } = this.options;
    const inputs = await findInputs(
      [patterns ?? DEFAULT_FILES].flat(),
      patterns ? EXIT_FAILURE : "skip",
      this.root,
    );
    if (!inputs.length)
      throw new Failure(`${this.root} has no metrics.yaml; name the files in the "files" option`);
    this.inputs = inputs.map((input) => resolve(input));

    const current = fingerprint(inputs);
    const isNew = this.compiled?.fingerprint !== current;
    if (isNew) {
      const settings = { declarations: "true", import_from: importFrom };
      const generated = compile(inputs, {
        ...this.options,
        generator: sdkGenerator("javascript"),
        settings,
        output: this.output,
      });
      this.compiled = { ...generated, fingerprint: current };
    }
    const { files, diagnostics } = this.compiled!;
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    if (!errors.length) this.write(files);
    return { errors, newWarnings: isNew ? diagnostics.filter(({ severity }) => severity === "warning") : [] };
  }

  private write(files: Map<string, string>): void {
    writeFiles(this.output, files);
    // An import of a category that is gone must fail, not go on recording.
    for (const name of readdirSync(this.output)) {
      const path = join(this.output, name);
      if (!files.has(name) && hasHeader(path)) rmSync(path);
    }
  }
}
