// Versions as they are typed, and their order. The pages use this too.
import { quote } from "../../quote.js";
import { compareCells } from "../answer.js";
import { Mistake } from "../mistakes.js";

/** A dot is required after the first number, or else only digits: a commit's hash may begin with one too. */
const NUMBERED = /^v?(\d+(?:\.\d+)+|\d+$)(.*)/is;

/** The oldest first: by their numbers if all have some, and else by when each was first seen. */
export function inOrder<One extends { name: string; firstArrival: number }>(versions: One[]): One[] {
  const byArrival = (a: One, b: One): number =>
    a.firstArrival - b.firstArrival || compareCells(a.name, b.name);
  if (!versions.every(({ name }) => NUMBERED.test(name))) return versions.toSorted(byArrival);
  // Made here, since a process's first collator takes milliseconds.
  const byDigits = new Intl.Collator("en", { numeric: true }).compare;
  return versions.toSorted((a, b) => {
    const [one, other] = [a, b].map(({ name }) => NUMBERED.exec(name)!) as [RegExpExecArray, RegExpExecArray];
    // 2.0.0-beta and 2.0b1 come before their release. A build's suffix, as in 2.0.0+5, says nothing.
    const isRelease = (parts: RegExpExecArray): number => Number(/^($|[+ ])/.test(parts[2]!));
    return byDigits(one[1]!, other[1]!) || isRelease(one) - isRelease(other) || byArrival(a, b);
  });
}

/** From the text of `--versions`. */
export function readVersions(text: string): [string, string] {
  const names = text.split(",").map((name) => name.trim());
  if (names.length === 2 && names.every(Boolean) && names[0] !== names[1]) return names as [string, string];
  throw new Mistake(
    `--versions takes two different versions, the earlier first, as in 1.3,1.4, not ${quote(text)}.`,
  );
}
