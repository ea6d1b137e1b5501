// Dimensions and conditions in SQL.
import { sectionsWhere } from "../sections.js";
import { Calendar, DAY_MS, HOUR_MS, isPeriod, type Period } from "./calendar.js";
import type { Condition } from "./conditions.js";
import { splitDimension } from "./dimensions.js";
import { allOf, among, type Dataset } from "./engine.js";
import type { Range } from "./question.js";

/** The types of metric that can be a dimension. */
export const DIMENSION_TYPES = sectionsWhere(
  ({ value, labels }) => !labels && ["text", "flag"].includes(value),
);

/** The column that holds a family of dimensions. */
export const mapOf = (family: string): string => (family === "experiment" ? "experiments" : family);

/** The arrival on the zone's clocks, in milliseconds. It is right for the pings of `days`. */
export async function localArrival(dataset: Dataset, calendar: Calendar, days: Range): Promise<string> {
  if (calendar.isUtc) return "arrived";
  const { rows } = await dataset.select(`SELECT min(arrived), max(arrived) FROM (${dataset.pings(days)})`);
  const [first, ...changes] = calendar.offsetsBetween(Number(rows[0]![0]), Number(rows[0]![1]));
  const later = changes.toReversed().map(({ since, offset }) => `WHEN arrived >= ${since} THEN ${offset}`);
  return `(arrived + ${later.length ? `CASE ${later.join(" ")} ELSE ${first!.offset} END` : first!.offset})`;
}

export class DimensionSql {
  /** The metrics that are used as dimensions. */
  private readonly metrics: string[];

  constructor(
    private readonly dataset: Dataset,
    dimensions: string[],
    private readonly localArrival: string,
  ) {
    this.metrics = dimensions
      .map(splitDimension)
      .flatMap(([family, name]) => (family === "metric" ? name! : []));
  }

  /** Gives `relation` the columns that `valueOf` needs. Its rows must be of the pings of `days`. */
  joined(relation: string, days: Range): string {
    if (!this.metrics.length) return relation;
    const { dataset, metrics } = this;
    const values = metrics.map(
      (name, at) => `min(CASE WHEN name = ${dataset.sql.text(name)} THEN text END) AS metric_${at}`,
    );
    return `SELECT * FROM (${relation}) AS own LEFT JOIN (
      SELECT id AS holder, ${values.join(", ")} FROM (${dataset.metrics({ ...days, names: metrics })})
      WHERE ${among(dataset.sql, "type", DIMENSION_TYPES)} GROUP BY holder) AS beside ON own.id = beside.holder`;
  }

  valueOf(dimension: string): string {
    const { sql } = this.dataset;
    const [family, member = ""] = splitDimension(dimension);
    if (isPeriod(family)) return this.periodOf(family);
    if (family === "metric") return `metric_${this.metrics.indexOf(member)}`;
    if (family === "attribution") return `nullIf(${sql.lookUp(family, member)}, '')`;
    return member ? sql.lookUp(mapOf(family), member) : family;
  }

  /** Never NULL. */
  passes(conditions: Condition[]): string {
    const { sql } = this.dataset;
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
