import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { describeLocation, type Location } from "../diagnostics/source.js";
import { quote } from "../diagnostics/wording.js";

export interface Named {
  written: string;
  generated: string;
  locate: () => Location;
}

/** Different names can convert to the same one: `a_1` and `a1`, or `a.b` and `a_b`. */
export function findCollisions(what: string, names: Named[]): Diagnostic[] {
  const taken = new Map<string, Named>();
  return names.flatMap((named) => {
    const earlier = taken.get(named.generated);
    if (!earlier) return (taken.set(named.generated, named), []);
    const message = `${quote(named.written)} and ${quote(earlier.written)} both become the ${what} ${quote(named.generated)}`;
    return errorAt(
      named.locate(),
      message,
      `rename one; the other is at ${describeLocation(earlier.locate())}`,
    );
  });
}
