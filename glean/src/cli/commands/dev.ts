import { LiveDeclarations } from "../../collector/live-declarations.js";
import { createFinder } from "../dev/find-definitions.js";
import { firstLines } from "../dev/first-lines.js";
import type { Choices } from "../dev/project-kind.js";
import { Workspace } from "../dev/workspace.js";
import { report } from "../diagnostics/report.js";
import { parseSettings } from "../generate/settings.js";
import { findInputs } from "../inputs.js";
import type { LintOptions } from "../lint/check.js";
import { print } from "../print.js";
import { watchInputs } from "../watch.js";
import { writeStarters } from "./init.js";
import { runCollector, type ServeOptions } from "./serve.js";

interface DevOptions
  extends LintOptions, Omit<Choices, "settings">, Pick<ServeOptions, "port" | "data" | "print"> {
  output: string;
  option?: string[];
}

/** Generates code and runs the collector, both following the project's files, until the process is asked to stop. */
export default async function dev(patterns: string[], options: DevOptions): Promise<void> {
  const { output, port, data } = options;
  const { settings, warnings } = parseSettings(options.option);
  report(warnings);
  const search = createFinder([data]);
  const findFiles = async (): Promise<string[]> => (patterns.length ? findInputs(patterns) : search());
  if (!(await findFiles()).length)
    print(`Wrote ${writeStarters(".").join(", ")}. Declare your own metrics there.\n`);

  const definitions = new LiveDeclarations();
  const workspace = new Workspace({ ...options, settings, findFiles }, definitions);
  await workspace.refresh();

  let introduced: string | undefined;
  /** The lines to paste are shown again only if the project turns into another kind. */
  function introduce(url: string): void {
    const { good } = workspace;
    if (!good || JSON.stringify(good.kind) === introduced) return;
    introduced = JSON.stringify(good.kind);
    print(`\n${firstLines({ ...good, output, url })}\n\nWatching for changes. Press Ctrl+C to stop.\n`);
  }

  await runCollector(
    { port, data, print: options.print, host: "127.0.0.1", viewer: "on" },
    {
      definitions,
      files: () => workspace.good?.files ?? [],
      follow({ url, signal }) {
        introduce(url);
        const refresh = (): Promise<void> => workspace.refresh().then(() => introduce(url));
        return watchInputs(() => workspace.watchedFiles(), refresh, signal);
      },
    },
  );
}
