// Apart from text.ts, which `/web/deferred` loads later.

const MAX_BYTES_PER_CODE_UNIT = 3;

/** The longest start of `text` that has whole code points and at most `maxBytes` as UTF-8. */
export function truncate(text: string, maxBytes: number): string {
  if (text.length * MAX_BYTES_PER_CODE_UNIT <= maxBytes) return text;
  let end = 0;
  for (const character of text) {
    // Four bytes are two code units.
    maxBytes -= character < "\x80" ? 1 : character < "\u0800" ? 2 : character.length + 2;
    if (maxBytes < 0) break;
    end += character.length;
  }
  return text.slice(0, end);
}
