import { Unreadable } from "../../diagnostics/diagnostic.js";
import type { Source } from "../../diagnostics/source.js";
import { Composer } from "./compose.js";
import type { Document } from "./document.js";
import { readEvents } from "./events.js";
import { resolvePlain } from "./scalars.js";
import { findTypingSlip } from "./typing-slips.js";

/** A string, or what JSON has no place for: a bare word, a comment, or a comma before a closing bracket. */
const STRING_OR_STRAY_WORD =
  /"(?:[^"\\]|\\.)*"|(?<![\w.])(?!(?:true|false|null)\b)[A-Za-z'`/]|,(?=\s*[\]}])/g;

/** Node 20 gives no position for an unexpected token. */
function jsonErrorOffset(text: string, message: string): number {
  const stated = /position (\d+)/.exec(message)?.[1];
  if (stated) return Number(stated);
  for (const { 0: token, index } of text.matchAll(STRING_OR_STRAY_WORD)) if (token[0] !== '"') return index;
  return text.trimEnd().length;
}

/** `JSON.parse`, but it throws `Unreadable` with the position and the cause. */
export function readJson(source: Source): unknown {
  try {
    return JSON.parse(source.text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const location = { source, offset: jsonErrorOffset(source.text, message) };
    const slip = findTypingSlip(location);
    if (slip) throw new Unreadable(slip.location, slip.message, slip.help);
    const cause = message.replace(/ in JSON at position.*|, \.*".*/s, "");
    throw new Unreadable(location, `this is not valid JSON: ${cause}`);
  }
}

/** Parses YAML, or JSON if the file's name says so. Throws `Unreadable`. */
export function parseDocument(source: Source): Document {
  const isJson = /\.json$/i.test(source.path);
  // JSON is held to its own stricter grammar, and then parsed as YAML for the positions.
  if (isJson) readJson(source);
  return new Composer(source, readEvents(source), isJson ? JSON.parse : resolvePlain).document();
}
