import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { compile } from "../compile.js";
import { countErrors, type Diagnostic } from "../diagnostics/diagnostic.js";
import { EXIT_FAILURE, Failure } from "../failure.js";
import type { Generated } from "../generate/generator.js";
import { camelCase } from "../generate/names.js";
import { sdkGenerator } from "../generate/sdk.js";
import { findInputs, fingerprint } from "../inputs.js";
import { authorOfFile, updateFolder } from "../output/folder.js";
import { checkOptions } from "./check-options.js";
import type { GleanPluginOptions } from "./options.js";

const DEFAULT_FILES = ["metrics.yaml", "pings.yaml", "tags.yaml"];

export interface Outcome {
  errors: Diagnostic[];
  /** Given once for each change, however often the outcome is asked for. */
  newWarnings: Diagnostic[];
}

/** Diagnostics name the command's flags, which are options here. */
function inOwnTerms(diagnostic: Diagnostic): Diagnostic {
  const reword = (text: string): string => text.replace(/--(expire-by-version|allow-reserved)/g, camelCase);
  return {
    ...diagnostic,
    message: reword(diagnostic.message),
    help: diagnostic.help && reword(diagnostic.help),
  };
}

/** A project's definition files, and the folder of code that is kept in step with them. */
export class Project {
  root = process.cwd();
  /** The files last read. It is kept when one goes missing, so that its return is noticed. */
  inputs: string[] = [];
  /** Checked in `refresh`, where a mistake fails the build like any other. */
  private options: GleanPluginOptions = {};
  private compiled?: Generated & { fingerprint: string };
  private warned = new Set<string>();

  constructor(private readonly givenOptions: unknown) {}

  private get output(): string {
    return resolve(this.root, this.options.output ?? "generated");
  }

  isInOutput(path: string): boolean {
    // On Windows, bundlers differ in the case of a drive's letter, which `relative` ignores.
    return !relative(dirname(path), this.output);
  }

  isGenerated(path: string): boolean {
    return this.isInOutput(path) && /\.[jt]s$/.test(path) && authorOfFile(path) !== "a person";
  }

  /** Brings the generated files up to date. They stay as they are while there are errors. */
  async refresh(): Promise<Outcome> {
    this.options = checkOptions(this.givenOptions);
    const generated = this.compileIfChanged(await this.findFiles());
    const written = countErrors(generated.diagnostics)
      ? []
      : updateFolder(this.output, generated, (name) => this.hasWritten(name));
    const diagnostics = [...generated.diagnostics, ...written].map(inOwnTerms);

    const keyOf = ({ subject, message }: Diagnostic): string => `${subject} ${message}`;
    const warnings = diagnostics.filter(({ severity }) => severity === "warning");
    const newWarnings = warnings.filter((warning) => !this.warned.has(keyOf(warning)));
    this.warned = new Set(warnings.map(keyOf));
    return { errors: diagnostics.filter(({ severity }) => severity === "error"), newWarnings };
  }

  private async findFiles(): Promise<string[]> {
    const { files } = this.options;
    const inputs = await findInputs(
      [files ?? DEFAULT_FILES].flat(),
      files ? EXIT_FAILURE : "skip",
      this.root,
    );
    if (!inputs.length)
      throw new Failure(`${this.root} has no metrics.yaml; name the files in the "files" option`);
    this.inputs = inputs.map((input) => resolve(input));
    return inputs;
  }

  private compileIfChanged(inputs: string[]): Generated {
    const current = fingerprint(inputs);
    if (this.compiled?.fingerprint === current) return this.compiled;
    const generated = compile(inputs, {
      ...this.options,
      generator: sdkGenerator("javascript"),
      settings: { declarations: "true", import_from: this.options.importFrom },
      output: this.output,
    });
    this.warned.clear();
    this.compiled = { ...generated, fingerprint: current };
    return generated;
  }

  /** The plugin writes a `.js` and a `.d.ts` for each module. Any other generated file is the command's. */
  private hasWritten(name: string): boolean {
    const module = join(this.output, name.replace(/\.(js|d\.ts)$/, ""));
    return existsSync(`${module}.js`) && existsSync(`${module}.d.ts`) && !existsSync(`${module}.ts`);
  }
}
