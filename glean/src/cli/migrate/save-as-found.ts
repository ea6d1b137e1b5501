import { readFileSync, writeFileSync } from "node:fs";
import { encodingOf } from "../definitions/read-source.js";

/** Replaces a file's text, keeping its encoding, its byte-order mark and its line ends. */
export function saveAsFound(path: string, text: string): void {
  const bytes = readFileSync(path);
  const encoding = encodingOf(bytes);
  const swapped = (buffer: Buffer): Buffer => (encoding === "utf-16be" ? buffer.swap16() : buffer);
  const nodeEncoding = encoding === "utf-8" ? "utf8" : "utf16le";
  const original = swapped(bytes).toString(nodeEncoding);
  const mark = original.startsWith("\ufeff") ? "\ufeff" : "";
  const lineEnd = /\r\n?|\n/.exec(original)?.[0] ?? "\n";
  writeFileSync(path, swapped(Buffer.from(mark + text.replaceAll("\n", lineEnd), nodeEncoding)));
}
