import { isTerminal, print } from "../print.js";
import { countErrors, type Diagnostic } from "./diagnostic.js";
import { formatDiagnostics } from "./format.js";
import { countOf } from "./wording.js";

function wantsColour(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== "0";
  return !NO_COLOR && TERM !== "dumb" && isTerminal("stderr");
}

export function summarize(diagnostics: Diagnostic[]): string {
  const errors = countErrors(diagnostics);
  return `${countOf(errors, "error")}, ${countOf(diagnostics.length - errors, "warning")}`;
}

/** Prints diagnostics: for people on stderr, or as one line of JSON on stdout. */
export function report(diagnostics: Diagnostic[], { json = false }: { json?: boolean } = {}): void {
  if (!json) {
    if (diagnostics.length) print(formatDiagnostics(diagnostics, wantsColour()), "stderr");
    return;
  }
  const errors = countErrors(diagnostics);
  const entries = diagnostics.map(({ location: { source, offset }, ...rest }) => ({
    file: source.path,
    ...source.position(offset),
    ...rest,
  }));
  print(`${JSON.stringify({ errors, warnings: entries.length - errors, diagnostics: entries })}\n`);
}
