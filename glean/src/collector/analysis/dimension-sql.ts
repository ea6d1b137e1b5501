// Dimensions and conditions in SQL.
import { sectionsWhere } from "../sections.js";
import { Calendar, DAY_MS, HOUR_MS, isPeriod, type Period } from "./calendar.js";
import type { Condition } from "./conditions.js";
import { splitDimension } from "./dimensions.js";
import { allOf, among, type Dataset, type Dialect, metricColumn, type Scope } from "./engine.js";
import type { Selection } from "./question.js";

/** The types of metric that can be a dimension. */
export const DIMENSION_TYPES = sectionsWhere(
  ({ value, labels }) => !labels && ["text", "flag"].includes(value),
);

/** The column that holds a family of dimensions. */
export const mapOf = (family: string): string => (family === "experiment" ? "experiments" : family);

/** For a longer range, it pays to ask the store which part of it has pings. */
const MAX_UNCHECKED_RANGE_MS = 400 * DAY_MS;

/** The arrival on the zone's clocks, in milliseconds. It is right for the pings of `scope`. */
export async function localArrival(dataset: Dataset, calendar: Calendar, scope: Scope): Promise<string> {
  if (calendar.isUtc) return "arrived";
  let { since = -Infinity, until = Infinity } = scope;
  if (until - since > MAX_UNCHECKED_RANGE_MS) {
    const { rows } = await dataset.select(`SELECT min(arrived), max(arrived) FROM (${dataset.pings(scope)})`);
    [since, until] = [Number(rows[0]![0]), Number(rows[0]![1])];
  }
  const [first, ...changes] = calendar.offsetsBetween(since, until);
  const later = changes.toReversed().map(({ since, offset }) => `WHEN arrived >= ${since} THEN ${offset}`);
  return `(arrived + ${later.length ? `CASE ${later.join(" ")} ELSE ${first!.offset} END` : first!.offset})`;
}

export class DimensionSql {
  /** `compared` is the experiment's dimension in a comparison, whose value is the branch that a row counts in. */
  constructor(
    private readonly sql: Dialect,
    private readonly localArrival: string,
    private readonly compared?: string,
  ) {}

  valueOf(dimension: string): string {
    const { sql } = this;
    const [family, member = ""] = splitDimension(dimension);
    if (dimension === this.compared) return "counted_branch";
    if (isPeriod(family)) return this.periodOf(family);
    if (family === "metric") return metricColumn(member);
    if (family === "attribution") return `nullIf(${sql.lookUp(family, member)}, '')`;
    return member ? sql.lookUp(mapOf(family), member) : family;
  }

  /** A text that is never NULL, and differs for different values. */
  keyOf(dimension: string): string {
    const value = this.valueOf(dimension);
    return isPeriod(dimension) ? `CAST(${value} AS VARCHAR)` : `coalesce('=' || ${value}, '')`;
  }

  /** Whether a row is in the selection, as far as the dimensions of `by` can tell. */
  isSelected({ dimensions, rows }: Selection, by: string[]): string | undefined {
    const own = dimensions.filter((name) => by.includes(name));
    const columns = own.map((name) => `key_${dimensions.indexOf(name)}`);
    return own.length
      ? `(${own.map((name) => this.keyOf(name))}) IN (SELECT ${columns} FROM ${rows})`
      : undefined;
  }

  /** Never NULL. */
  passes(conditions: Condition[]): string {
    const { sql } = this;
    const textOf = (dimension: string): string =>
      isPeriod(dimension)
        ? `CAST(${this.valueOf(dimension)} AS VARCHAR)`
        : `coalesce(${this.valueOf(dimension)}, '')`;
    const tests = conditions.map(({ dimension, operator, value }) => {
      if (operator === "~") return `position((${sql.text(value)}) IN ${textOf(dimension)}) > 0`;
      if (operator === "!=") return `${textOf(dimension)} <> ${sql.text(value)}`;
      const alternatives = conditions.filter((one) => one.dimension === dimension && one.operator === "=");
      return among(
        sql,
        textOf(dimension),
        alternatives.map((one) => one.value),
      );
    });
    return allOf([...new Set(tests)]);
  }

  /** Days and weeks are dates. Hours and months are text. */
  private periodOf(period: Period): string {
    const count = (length: number): string => `CAST(floor(${this.localArrival} / ${length}) AS INTEGER)`;
    const day = this.localArrival === "arrived" ? "day" : `(CAST('1970-01-01' AS DATE) + ${count(DAY_MS)})`;
    if (period === "day") return day;
    if (period === "week") return `CAST(date_trunc('week', ${day}) AS DATE)`;
    if (period === "month") return `substring(CAST(${day} AS VARCHAR), 1, 7)`;
    return `concat(CAST(${day} AS VARCHAR), 'T', lpad(CAST(${count(HOUR_MS)} % 24 AS VARCHAR), 2, '0'))`;
  }
}
