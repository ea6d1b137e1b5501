import type { Slot } from "./slot.js";

const MAX_BYTES_PER_CODE_UNIT = 3;

/** The longest start of `text` that has whole code points and at most `maxBytes` as UTF-8. */
export function truncate(text: string, maxBytes: number): string {
  if (text.length * MAX_BYTES_PER_CODE_UNIT <= maxBytes) return text;
  // For a whole ping, this test is many times faster than the loop.
  if (text.length <= maxBytes && !/[\x80-\uffff]/.test(text)) return text;
  let bytes = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.codePointAt(index)!;
    bytes += code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (bytes > maxBytes) return text.slice(0, index);
    if (code > 0xffff) index++;
  }
  return text;
}

export function fitsBytes(text: string, maxBytes: number): boolean {
  return truncate(text, maxBytes).length === text.length;
}

/** Truncates `text`, and counts an error against the metric if that cut anything. */
export function truncateFor(slot: Slot, text: string, maxBytes: number): string {
  const kept = truncate(text, maxBytes);
  if (kept.length < text.length) slot.reject("invalid_overflow", `text was cut to ${maxBytes} bytes`);
  return kept;
}
