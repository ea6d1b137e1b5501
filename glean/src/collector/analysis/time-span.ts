// The arrivals that a scope takes in, which is what both engines store their facts by.
import { DAY_MS, type Span } from "./calendar.js";
import type { Scope } from "./engine.js";

/** An end without a limit is infinite. */
export function spanOf({ from, to, since = -Infinity, until = Infinity }: Scope): Required<Span> {
  return {
    since: Math.max(since, from ? Date.parse(from) : -Infinity),
    until: Math.min(until, to ? Date.parse(to) + DAY_MS : Infinity),
  };
}

/** The conditions that keep `value` within `span`. */
export function within({ since, until }: Required<Span>, value: string): (string | false)[] {
  return [since > -Infinity && `${value} >= ${since}`, until < Infinity && `${value} < ${until}`];
}
