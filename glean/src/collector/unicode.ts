// A string that was cut through an emoji leaves half of it. ClickHouse, DuckDB and other strict readers refuse
// a whole ping for that, so each half becomes U+FFFD.
import { MAX_UNPACKED_BYTES } from "./body.js";

/** Matches an escaped backslash, an escaped surrogate pair, or (captured) half of a pair. */
const SURROGATE_ESCAPES = /\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w|(\\ud[89a-f][0-9a-f]{2})/gi;
const LONE_SURROGATE = /\p{Surrogate}/gu;

// These two match bytes. A single high byte is left alone: it is more likely text in another encoding.
const ENCODED_SURROGATE = /\xed[\xa0-\xbf][\x80-\xbf]/g;
const CUT_CHARACTER = /(?:[\xe0-\xef][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{1,2})(?![\x80-\xbf])/g;

/** The sections of `metrics` in which two values of one label are a sum. */
const SUMMED_SECTION = /(counter|rate|distribution)$/;

/** For JSON that is not UTF-8: writes as escapes the halves that a lax encoder or a cut by bytes has left, if they fit. */
export function escapeHalves(bytes: Buffer): Buffer {
  const escaped = bytes
    .toString("latin1")
    .replace(ENCODED_SURROGATE, (encoded) => {
      const unit = 0xd000 | ((encoded.charCodeAt(1) & 0x3f) << 6) | (encoded.charCodeAt(2) & 0x3f);
      return `\\u${unit.toString(16)}`;
    })
    .replace(CUT_CHARACTER, "\\ufffd");
  return escaped.length > MAX_UNPACKED_BYTES ? bytes : Buffer.from(escaped, "latin1");
}

/** JSON text as UTF-8. Its halves are escaped, because encoding would make twins of keys before they can be merged. */
export function encodeJson(json: string): Buffer {
  return Buffer.from(json.replace(LONE_SURROGATE, (half) => `\\u${half.charCodeAt(0).toString(16)}`));
}

/** Gives JSON whose strings and keys are well-formed. Throws a `SyntaxError` if it needs mending and is not JSON. */
export function mendJson(json: string): string {
  if (!json.includes("\\u")) return json;
  const mended = json.replace(SURROGATE_ESCAPES, (escape, half) => (half ? "\\ufffd" : escape));
  // Only keys that have become the same call for writing the JSON anew, which rounds integers above 2^53.
  return mended === json ? json : (withMergedKeys(JSON.parse(json)) ?? mended);
}

/** The mended JSON of a ping, if it has keys that differ only in their halves. */
function withMergedKeys(ping: unknown): string | undefined {
  let hasMerged = false;
  const mendText = (text: string): string => text.replace(LONE_SURROGATE, "\ufffd");

  function mend(value: unknown, path: string[]): unknown {
    if (typeof value === "string") return mendText(value);
    if (Array.isArray(value)) return value.map((item) => mend(item, path));
    if (!isObject(value)) return value;
    const isSummed = path[0] === "metrics" && SUMMED_SECTION.test(path[1] ?? "");
    const entries = new Map<string, unknown>();
    for (const [written, inner] of Object.entries(value)) {
      const key = mendText(written);
      const mended = mend(inner, path.length < 2 ? [...path, key] : path);
      hasMerged ||= entries.has(key);
      entries.set(key, isSummed ? sum(entries.get(key), mended) : mended);
    }
    return Object.fromEntries(entries);
  }

  const mended = mend(ping, []);
  return hasMerged ? JSON.stringify(mended) : undefined;
}

function sum(one: unknown, other: unknown): unknown {
  if (typeof one === "number" && typeof other === "number") return one + other;
  if (!isObject(one) || !isObject(other)) return other;
  const entries = new Map(Object.entries(one));
  for (const [key, value] of Object.entries(other)) entries.set(key, sum(entries.get(key), value));
  return Object.fromEntries(entries);
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}
