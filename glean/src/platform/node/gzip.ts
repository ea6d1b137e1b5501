// A body is gzipped to be measured, to be stored and to be sent. Remembering the last one makes that once.
import { constants, gunzipSync, gzipSync } from "node:zlib";

/** Compressing blocks the event loop, so bodies past this get the fastest level. */
const LARGE_BODY_CHARS = 32_768;

let last: { text: string; bytes: Buffer } | undefined;

export function gzip(text: string): Buffer {
  if (last?.text !== text) {
    const level = text.length > LARGE_BODY_CHARS ? constants.Z_BEST_SPEED : constants.Z_DEFAULT_COMPRESSION;
    last = { text, bytes: gzipSync(text, { level }) };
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
