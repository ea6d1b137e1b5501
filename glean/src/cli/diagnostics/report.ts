import { isTerminal, print, type Stream } from "../print.js";
import { countErrors, type Diagnostic } from "./diagnostic.js";
import { formatDiagnostics } from "./format.js";
import { countOf } from "./wording.js";

export function wantsColour(stream: Stream): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== "0";
  return !NO_COLOR && TERM !== "dumb" && isTerminal(stream);
}

export function summarize(diagnostics: Diagnostic[]): string {
  const errors = countErrors(diagnostics);
  return `${countOf(errors, "error")}, ${countOf(diagnostics.length - errors, "warning")}`;
}

/** Prints diagnostics: for people on stderr, or as one line of JSON on stdout. */
export function report(diagnostics: Diagnostic[], { json = false }: { json?: boolean } = {}): void {
  if (!json) {
    if (diagnostics.length) print(formatDiagnostics(diagnostics, wantsColour("stderr")), "stderr");
    return;
  }
  const errors = countErrors(diagnostics);
  const entries = diagnostics.map(({ location, ...rest }) => ({
    file: location?.source.path,
    ...location?.source.position(location.offset),
    ...rest,
  }));
  print(`${JSON.stringify({ errors, warnings: entries.length - errors, diagnostics: entries })}\n`);
}
