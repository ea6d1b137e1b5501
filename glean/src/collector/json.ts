import { isUtf8 } from "node:buffer";
import { InvalidPing } from "./refusal.js";
import { escapeHalves, mendJson } from "./unicode.js";

const MAX_NESTING_LEVELS = 64;

/** A few kilobytes of gzip can hold millions of `{}`, each of which costs far more once parsed. */
const MAX_OBJECTS_AND_LISTS = 400_000;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPENING_BRACE = 0x7b;
const CLOSING_BRACE = 0x7d;
/** With this bit set, a square bracket reads as a brace. */
const BRACE_BIT = 0x20;

/** Parses a body. `json` is its text on one line, in a form that any JSON reader takes. */
export function parseJson(bytes: Buffer): { payload: unknown; json: string } {
  if (!bytes.length) throw new InvalidPing("The body is empty.");
  if (!isUtf8(bytes) && !isUtf8((bytes = escapeHalves(bytes))))
    throw new InvalidPing("The body is neither UTF-8 text nor gzip.");

  const text = bytes.toString();
  // `trim` also drops a byte-order mark.
  let json = text.trim();
  if (mayNestTooDeeply(json)) checkShape(bytes);
  let payload: unknown;
  try {
    json = mendJson(json);
    payload = JSON.parse(json);
  } catch (error) {
    const cause = Buffer.from((error as Error).message).toString();
    throw new InvalidPing(`The body is not JSON: ${cause}.`);
  }
  // In valid JSON a line break can only be white space.
  if (json.includes("\n") || json.includes("\r")) json = json.replace(/[\r\n][\r\n\t ]*/g, "");
  // A slice keeps all of its source alive, which may be megabytes of padding.
  return { payload, json: json.length < text.length ? Buffer.from(json).toString() : json };
}

/** Most pings have too few brackets to break either limit, and counting them is cheaper than a scan. */
function mayNestTooDeeply(json: string): boolean {
  let brackets = 0;
  for (const bracket of ["{", "["]) {
    for (let at = json.indexOf(bracket); at >= 0; at = json.indexOf(bracket, at + 1)) {
      if (++brackets > MAX_NESTING_LEVELS) return true;
    }
  }
  return false;
}

function checkShape(bytes: Buffer): void {
  let depth = 0;
  let containers = 0;
  for (let at = 0, end = bytes.length; at < end; at++) {
    const byte = bytes[at]!;
    if (byte === QUOTE) {
      while (++at < end && bytes[at] !== QUOTE) if (bytes[at] === BACKSLASH) at++;
    } else if ((byte | BRACE_BIT) === CLOSING_BRACE) {
      depth--;
    } else if ((byte | BRACE_BIT) === OPENING_BRACE) {
      if (++depth > MAX_NESTING_LEVELS) {
        throw new InvalidPing(`The body is nested more than ${MAX_NESTING_LEVELS} levels deep.`);
      }
      if (++containers > MAX_OBJECTS_AND_LISTS) {
        throw new InvalidPing(`The body holds more than ${MAX_OBJECTS_AND_LISTS} objects and lists.`);
      }
    }
  }
}
