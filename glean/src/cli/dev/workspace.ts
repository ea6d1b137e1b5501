// Keeps a project's generated code and the collector's definitions in step with its files. Both change, or neither.
import { readFileSync } from "node:fs";
import type { LiveDeclarations } from "../../collector/live-declarations.js";
import { compile } from "../compile.js";
import type { Definitions } from "../definitions/model.js";
import { countErrors, type Diagnostic } from "../diagnostics/diagnostic.js";
import { report, summarize } from "../diagnostics/report.js";
import { printable } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";
import { mistakesIn } from "../follow-declarations.js";
import type { Generator } from "../generate/generator.js";
import { sdkGenerator } from "../generate/sdk.js";
import { fingerprint } from "../inputs.js";
import type { LintOptions } from "../lint/check.js";
import { readDeclarations } from "../load-declarations.js";
import { updateFolder } from "../output/folder.js";
import { print } from "../print.js";
import { type Choices, detectProjectKind, type ProjectKind, tellingFiles } from "./project-kind.js";

const MAX_NAMED_FILES = 5;

export interface WorkspaceOptions extends LintOptions, Choices {
  output: string;
  findFiles(): Promise<string[]>;
}

export class Workspace {
  /** The last state that had no mistake. */
  good?: { files: string[]; kind: ProjectKind; definitions: Definitions; texts: string[] };
  private handled?: string;
  /** What the code was last said to be generated from, unless a mistake has been shown since. */
  private announced?: string;
  /** Only these are removed when their category goes. Others may be from another command. */
  private readonly written = new Set<string>();

  constructor(
    private readonly options: WorkspaceOptions,
    private readonly live: LiveDeclarations,
  ) {}

  async watchedFiles(): Promise<string[]> {
    return [...(await this.options.findFiles()), ...tellingFiles()];
  }

  /** Takes in what has changed since the last call, and says what came of it. */
  async refresh(): Promise<void> {
    const state = await this.watchedFiles().then(fingerprint).catch(String);
    if (state === this.handled) return;
    this.handled = state;

    const diagnostics = await this.update().catch(({ message }: Error): Diagnostic[] => [
      { severity: "error", message },
    ]);
    const sources = countErrors(diagnostics)
      ? undefined
      : JSON.stringify({ ...this.good, definitions: undefined });
    // A file that is saved as it was, or a package that is installed, is no news.
    if (sources && sources === this.announced) return;
    this.announced = sources;
    report(diagnostics);
    if (sources) return print(`${printable(this.describeGood())}\n`);
    this.live.refuse(mistakesIn(diagnostics));
    const kept = this.good ? "The code and the pages stay as they were" : "No code was generated";
    print(`\n${summarize(diagnostics)}. ${kept} until you save again.\n`, "stderr");
  }

  private async update(): Promise<Diagnostic[]> {
    const { options } = this;
    const files = await options.findFiles();
    if (!files.length) throw new Failure("there are no definition files any more");
    const kind = detectProjectKind(options);
    const texts = files.map((file) => readFileSync(file, "latin1"));
    let definitions!: Definitions;
    const generator: Generator = (loaded, ...rest) =>
      sdkGenerator(kind.language)((definitions = loaded), ...rest);
    const generated = compile(files, { ...options, generator, settings: kind.settings });
    if (countErrors(generated.diagnostics)) return generated.diagnostics;
    const { declarations, diagnostics } = readDeclarations(files);
    if (!declarations) return diagnostics;

    const outcome = updateFolder(options.output, generated, (name) => this.written.has(name));
    if (!countErrors(outcome)) {
      for (const name of generated.files.keys()) this.written.add(name);
      this.good = { files, kind, definitions, texts };
      this.live.replace(declarations);
    }
    return [...generated.diagnostics, ...outcome];
  }

  private describeGood(): string {
    const { files, kind } = this.good!;
    const sources = files.length > MAX_NAMED_FILES ? `${files.length} files` : files.join(", ");
    return `Generated ${kind.language === "typescript" ? "TypeScript" : "JavaScript"} in ${this.options.output} from ${sources}.`;
  }
}
