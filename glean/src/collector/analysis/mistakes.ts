import { closest } from "../closest.js";
import { EXIT_USAGE, Failure } from "../failure.js";
import { quote } from "../quote.js";

const MAX_LISTED_NAMES = 16;

/** The question itself is wrong: asking it again will not help. */
export class Mistake extends Failure {
  constructor(message: string) {
    super(message, EXIT_USAGE);
  }
}

/** Suggests the nearest of `known`. Failing that it lists them, or gives `advice` if they are many. */
export function unknownName(noun: string, name: string, known: Iterable<string>, advice = ""): Mistake {
  const names = [...new Set(known)];
  const part = name.toLowerCase();
  const nearest = closest(name, names) ?? names.find((other) => part.length > 2 && other.includes(part));
  const choices =
    names.length && names.length <= MAX_LISTED_NAMES && `There are: ${names.map(quote).join(", ")}.`;
  const help = nearest === undefined ? choices || advice : `Did you mean ${quote(nearest)}?`;
  return new Mistake(`There is no ${noun} ${quote(name)}. ${help}`.trim());
}

export function oneOf<Name extends string>(noun: string, name: string, known: readonly Name[]): Name {
  if (!known.includes(name as Name)) throw unknownName(noun, name, known);
  return name as Name;
}

export class TooManyRows extends Mistake {
  constructor(readonly limit: number) {
    super(`The answer has more than ${limit.toLocaleString("en-US")} rows. Choose fewer days or dimensions.`);
  }
}

export const tooManyRows = (limit: number): Mistake => new TooManyRows(limit);

export function tooMuchMemory(): Mistake {
  return new Mistake("The question needs more memory than it may use. Choose fewer days or dimensions.");
}

export function tooSlow(seconds?: number): Mistake {
  const limit = seconds ? `${seconds} seconds` : "the server allows";
  return new Mistake(`The question took longer than ${limit}. Choose fewer days, or ask with "glean query".`);
}
