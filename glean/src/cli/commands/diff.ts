import { countErrors, type Diagnostic, warningOf } from "../diagnostics/diagnostic.js";
import { report, summarize, wantsColour } from "../diagnostics/report.js";
import { didYouMean, quote } from "../diagnostics/wording.js";
import { type Change, findChanges, isRefused } from "../diff/changes.js";
import { forPullRequest, forTerminal } from "../diff/format.js";
import { loadVersions } from "../diff/versions.js";
import { EXIT_FAILURE, EXIT_USAGE, Failure } from "../failure.js";
import { print } from "../print.js";

interface DiffOptions {
  base: string;
  allow?: string[];
  allowMissingFiles?: boolean;
  json?: boolean;
  markdown?: boolean;
}

/** One that is left in a script would let the next change through. */
function unusedAllowances(allow: string[], changes: Change[]): Diagnostic[] {
  const broken = changes.filter(({ kind }) => kind === "breaking").map(({ subject }) => subject);
  return allow
    .filter((subject) => !broken.includes(subject))
    .map((subject) =>
      warningOf(`--allow names ${quote(subject)}, which has no breaking change`, didYouMean(subject, broken)),
    );
}

export default async function diff(patterns: string[], options: DiffOptions): Promise<number> {
  const { base, allow = [], json, markdown } = options;
  if (!patterns.length) throw new Failure("name at least one definition file", EXIT_USAGE);
  const { before, after, diagnostics } = await loadVersions(patterns, base, options.allowMissingFiles);
  report(diagnostics);
  if (countErrors(diagnostics)) throw new Failure(`${summarize(diagnostics)}. Nothing was compared.`);

  const changes = findChanges(before, after).map((change): Change =>
    change.kind === "breaking" && allow.includes(change.subject) ? { ...change, allowed: true } : change,
  );
  report(unusedAllowances(allow, changes));
  if (json) print(`${JSON.stringify({ changes })}\n`);
  else print(markdown ? forPullRequest(changes, base) : forTerminal(changes, base, wantsColour("stdout")));
  return changes.some(isRefused) ? EXIT_FAILURE : 0;
}
