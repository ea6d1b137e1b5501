import { type DocumentEvent, type Event, type PopEvent, parseEvents, YAMLException } from "js-yaml";
import { Unreadable } from "../../diagnostics/diagnostic.js";
import type { Source } from "../../diagnostics/source.js";
import { findTypingSlip } from "./typing-slips.js";

export const MAX_NESTING_LEVELS = 64;
export const TOO_DEEP = `the nesting is deeper than the limit of ${MAX_NESTING_LEVELS} levels`;

/** Each place that lacks spaces costs another parse of the text above it. */
const MAX_REPARSED_CHARACTERS = 20_000_000;
const MAX_PADDING_CHARACTERS = 120;
const UNCLOSED_SEARCH_LINES = 30;

export type NodeEvent = Exclude<Event, DocumentEvent | PopEvent>;

export interface EventStream {
  events: Event[];
  /** The text that the events' offsets refer to. */
  text: string;
  /** Turns such an offset into one in the source. */
  sourceOffset: (offset: number) => number;
}

/** The quote or bracket that was left open above the line at `offset`. */
function unclosedAbove(source: Source, offset: number): Unreadable | undefined {
  const last = source.position(offset).line - 1;
  for (let line = last; line >= Math.max(1, last - UNCLOSED_SEARCH_LINES); line--) {
    const opening = /(?<=[:-] )(?:"[^"]*|'[^']*|\[[^\]]*|\{[^}]*)$/.exec(source.lineText(line));
    if (!opening) continue;
    const location = { source, offset: source.offsetOf(line) + opening.index };
    return new Unreadable(location, `this ${opening[0][0]} is never closed`);
  }
  return undefined;
}

function syntaxError(source: Source, offset: number, reason: string): Unreadable {
  const location = { source, offset };
  if (reason.startsWith("nesting exceeded")) return new Unreadable(location, TOO_DEEP);
  const slip = findTypingSlip(location, true);
  if (slip) return new Unreadable(slip.location, slip.message, slip.help);
  const { line, column } = source.position(offset);
  const isSecondColon = source.text[offset] === ":" && source.lineText(line).slice(0, column).includes(": ");
  const help = isSecondColon ? 'put a value that contains ": " in quotes' : undefined;
  return new Unreadable(location, `this is not valid YAML: ${reason}`, help);
}

/**
 * Where spaces that mean nothing would make js-yaml accept what glean_parser does: a quoted string or a `[ ]`
 * that goes on with too little indentation, a `|` or `>` right below its key, a comment that touches a value.
 */
function missingSpaces(
  text: string,
  position: number,
  reason: string,
): [at: number, count: number] | undefined {
  const lineStart = text.lastIndexOf("\n", position - 1) + 1;
  if (reason === "deficient indentation") return [lineStart, MAX_PADDING_CHARACTERS];
  if (/^["'\]}]#/.test(text.slice(position - 1, position + 1))) return [position, 1];
  const startsBlock = /^ *[|>][-+]?(?: *\n| +#)/.test(
    text.slice(lineStart, position + MAX_PADDING_CHARACTERS),
  );
  return startsBlock && text.slice(0, lineStart).trimEnd().endsWith(":") ? [lineStart, 1] : undefined;
}

/** Parses the text, adding the spaces that only js-yaml asks for. */
export function readEvents(source: Source): EventStream {
  let text = source.text;
  const paddings: { end: number; total: number }[] = [];
  const sourceOffset = (offset: number): number =>
    paddings.length ? offset - (paddings.findLast(({ end }) => end <= offset)?.total ?? 0) : offset;
  let unclosed: Unreadable | undefined;

  for (let reparsed = 0; ;) {
    try {
      // The parser counts a scalar, and the attempt to read it as a key, as levels too.
      return { events: parseEvents(text, { maxDepth: MAX_NESTING_LEVELS + 3 }), text, sourceOffset };
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      const position = Math.min(error.mark?.position ?? 0, text.length);
      const [at, count] = missingSpaces(text, position, error.reason) ?? [0, 0];
      const last = paddings.at(-1) ?? { end: 0, total: 0 };
      reparsed += position;
      if (at <= last.end || reparsed > MAX_REPARSED_CHARACTERS) {
        throw unclosed ?? syntaxError(source, sourceOffset(position), error.reason);
      }
      // A line that reads like the next field suggests a typo, should the file not parse in the end.
      if (/^(?:[\w$.-]+:(?:\s|$)|- |$)/.test(text.slice(position, position + MAX_PADDING_CHARACTERS))) {
        unclosed ??= unclosedAbove(source, sourceOffset(position));
      }
      text = text.slice(0, at) + " ".repeat(count) + text.slice(at);
      paddings.push({ end: at + count, total: last.total + count });
    }
  }
}
