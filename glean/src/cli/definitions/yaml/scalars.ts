import { floatYaml11Tag, intYaml11Tag, NOT_RESOLVED } from "js-yaml";

const spellings = (word: string): string[] => [
  word,
  word[0]!.toUpperCase() + word.slice(1),
  word.toUpperCase(),
];
const meaning = (words: string[], value: unknown): [string, unknown][] =>
  words.flatMap(spellings).map((word) => [word, value]);

// Unlike in full YAML 1.1, `y`, `n` and dates are strings.
const WORDS = new Map<string, unknown>([
  ...meaning(["true", "yes", "on"], true),
  ...meaning(["false", "no", "off"], false),
  ...meaning(["null", "~"], null),
  ["", null],
]);
const LONGEST_WORD = 5;
/** Signs, the point and the digits all come before the letters. */
const LAST_NUMBER_START = "9".charCodeAt(0);
/** Numbers to js-yaml, but strings to glean_parser: `09:30`, `-.5`. */
const ONLY_LIKE_A_NUMBER = /^[-+]?0[\d_]*:[\d:]*$|^[-+]\.\d/;

/** The value of an unquoted scalar, in the dialect of YAML 1.1 that glean_parser reads. */
export function resolvePlain(text: string): unknown {
  if (text.length <= LONGEST_WORD && WORDS.has(text)) return WORDS.get(text);
  if (text.charCodeAt(0) > LAST_NUMBER_START || ONLY_LIKE_A_NUMBER.test(text)) return text;
  for (const tag of [intYaml11Tag, floatYaml11Tag]) {
    const number = tag.resolve(text, false, tag.tagName);
    if (number !== NOT_RESOLVED) return number;
  }
  return text;
}

/** The value of a scalar with an explicit tag, or `undefined` if the tag is unknown or does not fit. */
export function resolveTagged(text: string, tag: string): unknown {
  // yq writes `!!merge <<` for each merge key of a file that it edits.
  if (tag === "!!str" || (tag === "!!merge" && text === "<<")) return text;
  const value = resolvePlain(text);
  const fits: Record<string, boolean> = {
    "!": true,
    "!!null": value === null,
    "!!bool": typeof value === "boolean",
    "!!int": Number.isInteger(value),
    "!!float": typeof value === "number",
  };
  return fits[tag] ? value : undefined;
}
