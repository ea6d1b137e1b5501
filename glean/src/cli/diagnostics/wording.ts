import { closest } from "../../collector/closest.js";

// Questions suggest names in the same way, and the collector may not import from here.
export { closest };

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

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const match = closest(word, candidates);
  if (match === undefined) return undefined;
  const differsInCase = match !== word && match.toLowerCase() === word.toLowerCase();
  return `did you mean ${quote(match)}?${differsInCase ? " Upper and lower case differ." : ""}`;
}

const lettersOf = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]/g, "");

/** Whether at most one letter is wrong, missing, added, or swapped with the next. */
function isWithinOneSlip(a: string, b: string): boolean {
  let start = 0;
  while (start < a.length && a[start] === b[start]) start++;
  const agreeAfter = (inA: number, inB: number): boolean => a.slice(start + inA) === b.slice(start + inB);
  const isSwap = a[start] === b[start + 1] && a[start + 1] === b[start];
  return agreeAfter(1, 1) || agreeAfter(1, 0) || agreeAfter(0, 1) || (isSwap && agreeAfter(2, 2));
}

/**
 * For places where unknown names are allowed, so stricter than `closest`: the known name from which an
 * unknown one differs only in case, in how its words are joined, and in one letter.
 */
export function nearlyKnown(name: string, known: readonly string[]): string | undefined {
  if (known.includes(name)) return undefined;
  const letters = lettersOf(name);
  return known.find((candidate) => isWithinOneSlip(letters, lettersOf(candidate)));
}
