import { countErrors, type Diagnostic } from "./diagnostic.js";
import { formatDiagnostics } from "./format.js";
import { countOf } from "./wording.js";

function wantsColour(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== "0";
  return !NO_COLOR && TERM !== "dumb" && process.stderr.isTTY;
}

export function summarize(diagnostics: Diagnostic[]): string {
  const errors = countErrors(diagnostics);
  return `${countOf(errors, "error")}, ${countOf(diagnostics.length - errors, "warning")}`;
}

/** Prints diagnostics: for people on stderr, or as one line of JSON on stdout. */
export function report(diagnostics: Diagnostic[], { json = false }: { json?: boolean } = {}): void {
  if (!json) {
    if (diagnostics.length) process.stderr.write(formatDiagnostics(diagnostics, wantsColour()));
    return;
  }
  const errors = countErrors(diagnostics);
  const entries = diagnostics.map(({ location: { source, offset }, ...rest }) => ({
    file: source.path,
    ...source.position(offset),
    ...rest,
  }));
  process.stdout.write(
    `${JSON.stringify({ errors, warnings: entries.length - errors, diagnostics: entries })}\n`,
  );
}
