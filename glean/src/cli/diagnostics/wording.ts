const MAX_QUOTED_CHARACTERS = 80;

export function codePoint(character: string): string {
  return `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** Spells out controls, format characters and odd spaces. The pattern is slow to build, so it waits until needed. */
function visible(character: string): string {
  return /[\p{C}\p{Z}]/u.test(character) ? `<${codePoint(character)}>` : character;
}

/** A user's value for a message: quoted, short, and with nothing in it that cannot be seen. */
export function quote(value: unknown): string {
  const text = String(value);
  const short = text.length > MAX_QUOTED_CHARACTERS ? `${text.slice(0, MAX_QUOTED_CHARACTERS)}…` : text;
  return `"${short.replace(/[^ -~]/gu, visible)}"`;
}

/** A file must not be able to drive the terminal. One character for one keeps the caret in place. */
export function printable(text: string): string {
  return text.replace(/\t/g, " ").replace(/[^ -~\u00a0-\u2027\u202f-\u2065\u206a-\uffff]/g, "\ufffd");
}

export function listOf(words: readonly string[], conjunction = "or"): string {
  return words.length < 2
    ? words.join("")
    : `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Insertions, deletions, substitutions and swaps of neighbours; `Infinity` once they must exceed `limit`. */
function editDistance(from: string, to: string, limit: number): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const row = [i];
    for (let j = 1; j <= to.length; j++) {
      const swap = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1] && i > 1 && j > 1;
      row[j] = Math.min(
        previous[j]! + 1,
        row[j - 1]! + 1,
        previous[j - 1]! + (from[i - 1] === to[j - 1] ? 0 : 1),
        swap ? twoBack[j - 2]! + 1 : Infinity,
      );
    }
    if (Math.min(...row) > limit) return Infinity;
    [twoBack, previous] = [previous, row];
  }
  return previous[to.length]!;
}

/** The candidate that `word` is most likely a misspelling of. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.normalize("NFKC").trim().toLowerCase();
  if (typed.length > MAX_QUOTED_CHARACTERS) return undefined;
  let best: string | undefined;
  let limit = Math.max(1, Math.min(3, Math.floor(typed.length / 3)));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) > limit) continue;
    const distance = editDistance(typed, candidate.toLowerCase(), limit);
    if (distance <= limit) [best, limit] = [candidate, distance - 1];
  }
  return best;
}

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const match = closest(word, candidates);
  if (match === undefined) return undefined;
  const differsInCase = match !== word && match.toLowerCase() === word.toLowerCase();
  return `did you mean ${quote(match)}?${differsInCase ? " Upper and lower case differ." : ""}`;
}
