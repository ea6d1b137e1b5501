// A body is gzipped to be measured, to be stored and to be sent. Remembering the last one makes that once.
import { constants, gunzipSync, gzipSync, type ZlibOptions } from "node:zlib";

/** Compressing blocks the event loop, so bodies past this get the fastest level. */
const LARGE_BODY_CHARS = 32_768;

/** Setting up zlib's usual 256 KB of tables costs more than compressing a body up to this size. */
const SMALL_BODY_CHARS = 2_048;
const FOR_SMALL_BODIES: ZlibOptions = {
  level: constants.Z_BEST_SPEED,
  windowBits: 11,
  memLevel: 3,
  chunkSize: 1_024,
};

function optionsFor({ length }: string): ZlibOptions {
  if (length <= SMALL_BODY_CHARS) return FOR_SMALL_BODIES;
  return length > LARGE_BODY_CHARS ? { level: constants.Z_BEST_SPEED } : {};
}

let last: { text: string; bytes: Buffer } | undefined;

export function gzip(text: string): Buffer {
  if (last?.text !== text) {
    last = { text, bytes: gzipSync(text, optionsFor(text)) };
  }
  return last.bytes;
}

/** Damaged input gives the empty text, which no ping's body is. */
export function gunzip(bytes: Buffer): string {
  try {
    if (!last?.bytes.equals(bytes)) last = { text: gunzipSync(bytes).toString(), bytes };
    return last.text;
  } catch {
    return "";
  }
}
