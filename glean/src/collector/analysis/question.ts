// What a question means, read from how it was typed.
import { quote } from "../quote.js";
import { Calendar, checkDay, type Span } from "./calendar.js";
import { readVersions } from "./changes/version-names.js";
import { type Condition, readCondition, readSteps, type Step } from "./conditions.js";
import { checkDimension, isExperiment, splitDimension } from "./dimensions.js";
import { FLAG_NAMES, FLAGS, type Wording } from "./flags.js";
import { Mistake, oneOf } from "./mistakes.js";

export type { Wording };

const MAX_DIMENSIONS = 8;

const MILLISECONDS_IN: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 3.6e6, d: 8.64e7, w: 6.048e8 };

/** UTC days as YYYY-MM-DD. Both count, and one that is left out is no limit. */
export interface Range {
  from?: string;
  to?: string;
}

/** Some combinations of the values of dimensions. */
export interface Selection {
  dimensions: string[];
  /** What to write after `FROM`. Its columns `key_0`, `key_1` and so on are each dimension's `keyOf`. */
  rows: string;
}

export interface Question {
  what: string;
  /** For the flags that a single kind of question reads. */
  wording: Wording;
  /** Empty if the store's only application is meant. */
  apps: string[];
  /** When the pings must have arrived. */
  span: Span;
  timeZone: string;
  ping?: string;
  by: string[];
  where: Condition[];
  automation: boolean;
  /** Absent where clients are counted. */
  unit?: string;
  /** The key of the extra that is to be measured. */
  of?: string;
  weight?: "sample" | "client";
  steps: Step[];
  withinMs: number;
  period: "day" | "week";
  compare?: string;
  top?: number;
  /** Narrows a question whose whole answer has too many rows. */
  only?: Selection[];
  /** The folder of `--source-maps`. Only a command line can name it, never a request. */
  sourceMaps?: string;
}

/** Throws a `Mistake` for all that can be seen to be wrong without the store. `--last` ends at `now`. */
export function readQuestion(wording: Wording, now = Date.now()): Question {
  const { what, ping, compare, top, of, weight, "time-zone": timeZone = "UTC" } = wording;
  for (const flag of FLAG_NAMES) {
    const { isFor } = FLAGS[flag];
    if (isFor && wording[flag] !== undefined && !isFor.includes(what)) {
      throw new Mistake(`--${flag} is for ${isFor.map(quote).join(" and ")} only.`);
    }
  }
  if (wording.versions !== undefined) readVersions(wording.versions);
  const by = [...new Set(wording.by?.flatMap(readList).map(checkDimension))];
  if (by.length > MAX_DIMENSIONS) throw new Mistake(`--by takes up to ${MAX_DIMENSIONS} dimensions.`);
  if (compare !== undefined && by.filter(isExperiment).length !== 1) {
    throw new Mistake("--compare needs one experiment to split by, as in --by experiment.ID.");
  }
  if (top !== undefined && !/^[1-9]\d{0,5}$/.test(top)) {
    throw new Mistake(`--top takes a number of rows, from 1 to 999999, not ${quote(top)}.`);
  }
  return {
    what,
    wording,
    apps: [wording.app ?? []].flat(),
    span: readSpan(wording, new Calendar(timeZone), now),
    timeZone,
    ping,
    by,
    where: (wording.where ?? []).map((text) => readCondition(text)),
    automation: wording.automation ?? false,
    unit: wording.unit === "client" ? undefined : wording.unit,
    of: of === undefined ? undefined : readExtraKey(of),
    weight: weight === undefined ? undefined : oneOf("weight", weight, ["sample", "client"] as const),
    steps: what === "funnel" ? readSteps(wording.steps ?? "") : [],
    withinMs: readDuration(wording.within ?? "1d", "--within"),
    period: oneOf("period", wording.period ?? "day", ["day", "week"]),
    compare,
    top: top === undefined ? undefined : Number(top),
  };
}

export function readRange({ from, to }: Range): Range {
  if (from !== undefined) checkDay(from, "--from");
  if (to !== undefined) checkDay(to, "--to");
  if (from && to && from > to) throw new Mistake(`--from ${from} is after --to ${to}.`);
  return { from, to };
}

function readSpan(wording: Wording, calendar: Calendar, now: number): Span {
  const { from, to } = readRange(wording);
  if (wording.last === undefined) {
    return {
      since: from ? calendar.startOf(from) : undefined,
      until: to ? calendar.startOf(to, 1) : undefined,
    };
  }
  if (from || to) throw new Mistake("--last ends now, so it takes no first or last day.");
  return { since: Math.max(0, now - readDuration(wording.last, "--last")), until: now + 1 };
}

const readList = (text: string): string[] => text.split(",").map((item) => item.trim());

function readExtraKey(text: string): string {
  const [family, key] = splitDimension(text);
  if (family === "extra" && key) return key;
  throw new Mistake(`--of takes an extra of the event, as in extra.cents, not ${quote(text)}.`);
}

/** In milliseconds. */
export function readDuration(text: string, flag: string): number {
  const [, amount, unit] = /^(\d{1,9}(?:\.\d+)?)(ms|[smhdw])$/.exec(text) ?? [];
  if (!unit) throw new Mistake(`${flag} takes a time such as 90s, 30m, 12h or 7d, not ${quote(text)}.`);
  return Math.round(Number(amount) * MILLISECONDS_IN[unit]!);
}
