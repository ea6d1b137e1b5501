import { groupBy } from "../group-by.js";
import type { Diagnostic } from "./diagnostic.js";
import { describeLocation, type Location } from "./source.js";
import { countOf, printable } from "./wording.js";

const MAX_EXCERPT_CHARACTERS = 120;
const MAX_LISTED_REPEATS = 8;
const MAX_DISTINCT_MISTAKES = 100;

const STYLES = { error: "1;31", warning: "1;33", location: "1", margin: "34", help: "36" };
type Paint = (style: keyof typeof STYLES, text: string) => string;

const placeOf = (location?: Location): string => (location ? describeLocation(location) : "glean");

function headline({ severity, location, check, subject, message }: Diagnostic, paint: Paint): string {
  const place = paint("location", printable(placeOf(location)));
  const cause = printable([check, subject, message].filter(Boolean).join(": "));
  return `${place}: ${paint(severity, severity.toUpperCase())}: ${cause}`;
}

function excerpt({ location, severity }: Diagnostic, paint: Paint): string[] {
  if (!location) return [];
  const { source, offset } = location;
  const { line, column } = source.position(offset);
  const start = column > MAX_EXCERPT_CHARACTERS ? column - MAX_EXCERPT_CHARACTERS / 2 : 0;
  const text = printable(source.lineText(line).slice(start, start + MAX_EXCERPT_CHARACTERS));
  if (!text) return [];
  const margin = (label: string): string => paint("margin", `${label.padStart(6)} |`);
  const caret = " ".repeat(column - 1 - start) + paint(severity, "^");
  return [`${margin(String(line))} ${text}`, `${margin("")} ${caret}`];
}

function otherPlaces(first: Location | undefined, repeats: Diagnostic[]): string {
  const listed = repeats
    .slice(0, MAX_LISTED_REPEATS)
    .map(({ location }) =>
      location && location.source === first?.source
        ? `line ${location.source.position(location.offset).line}`
        : placeOf(location),
    );
  const places = [...new Set(listed), ...(repeats.length > listed.length ? ["…"] : [])].join(", ");
  return `the same ${countOf(repeats.length, "more time")}: ${printable(places)}`;
}

function groupRepeats(diagnostics: Diagnostic[]): Diagnostic[][] {
  const groups = groupBy(diagnostics, ({ severity, check, message }) => [`${severity} ${check ?? message}`]);
  // Errors come last, where the eye lands.
  const isError = (group: Diagnostic[]): number => Number(group[0]!.severity === "error");
  return [...groups.values()].sort((a, b) => isError(a) - isError(b));
}

/**
 * Diagnostics for people. A mistake is shown once with its source line, and its repeats as a list of
 * places. A lint finding always keeps a line of its own, which scripts written for glean_parser look for.
 */
export function formatDiagnostics(diagnostics: Diagnostic[], colour = false): string {
  const paint: Paint = (style, text) => (colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
  const note = (label: string, text: string): string => `       = ${paint("help", label)}: ${text}`;
  let mistakes = 0;
  const blocks = groupRepeats(diagnostics).flatMap((group) => {
    const [first, repeats] = [group[0]!, group.slice(1)];
    if (!first.check && ++mistakes > MAX_DISTINCT_MISTAKES) return [];
    const lines = [headline(first, paint), ...excerpt(first, paint)];
    if (first.help) lines.push(note("help", printable(first.help)));
    if (first.check) for (const repeat of repeats) lines.push(headline(repeat, paint));
    else if (repeats.length) lines.push(note("note", otherPlaces(first.location, repeats)));
    return `${lines.join("\n")}\n`;
  });
  if (mistakes > MAX_DISTINCT_MISTAKES) {
    blocks.push(
      `${countOf(mistakes - MAX_DISTINCT_MISTAKES, "more mistake")} not shown; --json lists all.\n`,
    );
  }
  return blocks.join("\n");
}
