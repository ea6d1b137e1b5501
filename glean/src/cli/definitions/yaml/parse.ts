import { Unreadable } from "../../diagnostics/diagnostic.js";
import type { Source } from "../../diagnostics/source.js";
import { Composer } from "./compose.js";
import type { Document } from "./document.js";
import { readEvents } from "./events.js";
import { resolvePlain } from "./scalars.js";

/** JSON is parsed as YAML for the positions, and then held to its own stricter grammar. */
function parseJson(source: Source): Document {
  try {
    JSON.parse(source.text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const offset = /position (\d+)/.exec(message)?.[1];
    if (offset === undefined) readEvents(source);
    const cause = message.replace(/ in JSON at position.*|, \.*".*/s, "");
    throw new Unreadable({ source, offset: Number(offset ?? 0) }, `this is not valid JSON: ${cause}`);
  }
  return new Composer(source, readEvents(source), JSON.parse).document();
}

/** Parses YAML, or JSON if the file's name says so. Throws `Unreadable`. */
export function parseDocument(source: Source): Document {
  if (/\.json$/i.test(source.path)) return parseJson(source);
  return new Composer(source, readEvents(source), resolvePlain).document();
}
