// A question as it is typed, on the command line or in an address, and what it means.
import { quote } from "../quote.js";
import { checkDimension, splitDimension, TIME_DIMENSIONS } from "./dimensions.js";
import { Mistake, oneOf } from "./mistakes.js";

const MAX_DIMENSIONS = 8;
const MAX_FUNNEL_STEPS = 16;

const MILLISECONDS_IN: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 3.6e6, d: 8.64e7, w: 6.048e8 };

/** The flags that take one value. `by`, `where` and `automation` are the others. */
export const SINGLE_FLAGS = [
  "app",
  "from",
  "to",
  "ping",
  "steps",
  "within",
  "period",
  "compare",
  "top",
] as const;

/** Named as the command's flags. */
export interface Wording extends Partial<Record<(typeof SINGLE_FLAGS)[number], string>> {
  what: string;
  by?: string[];
  where?: string[];
  automation?: boolean;
}

/** UTC days as YYYY-MM-DD. Both count, and one that is left out is no limit. */
export interface Range {
  from?: string;
  to?: string;
}

export interface Question extends Range {
  what: string;
  app?: string;
  ping?: string;
  by: string[];
  /** For each dimension, the values of which it must have one. An empty one stands for none. */
  where: Map<string, string[]>;
  automation: boolean;
  steps: string[];
  withinMs: number;
  period: "day" | "week";
  compare?: string;
  top?: number;
}

/** Throws a `Mistake` for all that can be seen to be wrong without the store. */
export function readQuestion(wording: Wording): Question {
  const { what, app, ping, compare, top } = wording;
  for (const [flag, owner] of [
    ["steps", "funnel"],
    ["within", "funnel"],
    ["period", "retention"],
  ] as const) {
    if (wording[flag] !== undefined && what !== owner) throw new Mistake(`--${flag} is for "${owner}" only.`);
  }
  const by = [...new Set(wording.by?.flatMap(readList).map(checkDimension))];
  if (by.length > MAX_DIMENSIONS) throw new Mistake(`--by takes up to ${MAX_DIMENSIONS} dimensions.`);
  if (compare !== undefined && by.filter((name) => splitDimension(name)[0] === "experiment").length !== 1) {
    throw new Mistake("--compare needs one experiment to split by, as in --by experiment.ID.");
  }
  if (top !== undefined && !/^[1-9]\d{0,5}$/.test(top)) {
    throw new Mistake(`--top takes a number of rows, from 1 to 999999, not ${quote(top)}.`);
  }
  return {
    what,
    app,
    ping,
    ...readRange(wording),
    by,
    where: readFilters(wording.where ?? []),
    automation: wording.automation ?? false,
    steps: what === "funnel" ? readSteps(wording.steps ?? "") : [],
    withinMs: readDuration(wording.within ?? "1d"),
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

function checkDay(text: string, flag: string): void {
  if (/^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text)) return;
  throw new Mistake(`${flag} takes a day that exists, as YYYY-MM-DD, not ${quote(text)}.`);
}

const readList = (text: string): string[] => text.split(",").map((item) => item.trim());

function readFilters(filters: string[]): Question["where"] {
  const where: Question["where"] = new Map();
  for (const filter of filters) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(filter) ?? [];
    if (!name || value === undefined) {
      throw new Mistake(`--where takes DIMENSION=VALUE, as in os=Linux, not ${quote(filter)}.`);
    }
    if (checkDimension(name) === "bucket")
      throw new Mistake("An answer can be split by bucket, but not filtered.");
    where.set(name, [
      ...(where.get(name) ?? []),
      TIME_DIMENSIONS.includes(name) ? firstDay(name, value) : value,
    ]);
  }
  return where;
}

/** The day that stands for a day, week or month. */
function firstDay(dimension: string, value: string): string {
  if (dimension === "month") {
    if (/^\d{4}-(0[1-9]|1[0-2])$/.test(value)) return `${value}-01`;
    throw new Mistake(`--where month takes a month as YYYY-MM, not ${quote(value)}.`);
  }
  checkDay(value, `--where ${dimension}`);
  if (dimension === "week" && new Date(value).getUTCDay() !== 1) {
    throw new Mistake(`A week is named by its Monday, which ${value} is not.`);
  }
  return value;
}

function readSteps(text: string): string[] {
  const steps = readList(text);
  if (steps.includes("") || steps.length > MAX_FUNNEL_STEPS) {
    throw new Mistake(
      `A funnel needs --steps with up to ${MAX_FUNNEL_STEPS} events, as in cart.viewed,cart.paid.`,
    );
  }
  return steps;
}

function readDuration(text: string): number {
  const [, amount, unit] = /^(\d{1,9}(?:\.\d+)?)(ms|[smhdw])$/.exec(text) ?? [];
  if (!unit) throw new Mistake(`--within takes a time such as 90s, 30m, 12h or 7d, not ${quote(text)}.`);
  return Math.round(Number(amount) * MILLISECONDS_IN[unit]!);
}
