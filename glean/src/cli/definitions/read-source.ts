import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { Unreadable } from "../diagnostics/diagnostic.js";
import { Source, startOf } from "../diagnostics/source.js";

const MAX_FILE_MEBIBYTES = 8;

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** Without a byte-order mark, UTF-16 shows by the zero half of the first character, which is ASCII. */
export function encodingOf([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

function decode(bytes: Buffer, encoding: Encoding): string {
  const whole = bytes.subarray(0, bytes.length & ~1);
  const text =
    encoding === "utf-8"
      ? bytes.toString()
      : (encoding === "utf-16be" ? Buffer.from(whole).swap16() : whole).toString("utf16le");
  return text.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n");
}

/** Decodes UTF-8 or UTF-16. A legacy code page is refused: nothing in the file says which one it is. */
export function decodeSource(path: string, bytes: Buffer): Source {
  const encoding = encodingOf(bytes);
  const source = new Source(path, decode(bytes, encoding));
  const help = "save the file as UTF-8";
  if (source.text.includes("\0")) {
    const message = "the file holds zero bytes, so it is binary or in UTF-32, not text in UTF-8 or UTF-16";
    throw new Unreadable(startOf(path), message, help);
  }
  if (encoding === "utf-8" && !isUtf8(bytes)) {
    const message =
      "this character is not UTF-8; the file's encoding is a legacy code page such as Windows-1252";
    throw new Unreadable({ source, offset: source.text.indexOf("\ufffd") }, message, help);
  }
  return source;
}

/** Throws if a file of `size` bytes is too large to read. */
export function checkSize(path: string, size: number): void {
  if (size <= MAX_FILE_MEBIBYTES * 2 ** 20) return;
  const message = `the file is larger than the limit of ${MAX_FILE_MEBIBYTES} MiB`;
  throw new Unreadable(startOf(path), message, "split it; a category may be spread over several files");
}

export function readSource(path: string): Source {
  try {
    checkSize(path, statSync(path).size);
    return decodeSource(path, readFileSync(path));
  } catch (error) {
    if (error instanceof Unreadable) throw error;
    throw new Unreadable(startOf(path), `the file cannot be read (${(error as Error).message})`);
  }
}
