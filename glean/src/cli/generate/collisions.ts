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
  const diagnostics: Diagnostic[] = [];
  for (const named of names) {
    const earlier = taken.get(named.generated);
    taken.set(named.generated, earlier ?? named);
    if (!earlier) continue;
    const message = `${quote(named.written)} and ${quote(earlier.written)} both become the ${what} ${quote(named.generated)}`;
    diagnostics.push(
      errorAt(named.locate(), message, `rename one; the other is at ${describeLocation(earlier.locate())}`),
    );
  }
  return diagnostics;
}
