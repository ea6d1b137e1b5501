// Percentiles and histograms, of a distribution's buckets or of exact values.
import { groupOf, measures, ratio, sortRows, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { groupBy, list, partitionBy } from "../sql.js";
import type { PerClient } from "./compare.js";

const PERCENTILES = [50, 75, 95, 99];

/** Exact values share a bucket if they agree in this many leading digits. */
const BUCKET_DIGITS = 2;

export interface Samples {
  unit?: string;
  isExact: boolean;
  /** Rows of the groups and `value`, which adds up to the samples' sum. */
  facts: string;
  /** Rows of the groups, `sampled`, and its `weight`. */
  weighted: string;
  ofEachClient: PerClient;
}

export async function percentiles(inquiry: Inquiry, { unit, facts, weighted }: Samples): Promise<Table> {
  const { groups } = inquiry;
  const running = `SELECT *, sum(times) OVER (${partitionBy(groups)} ORDER BY sampled ROWS UNBOUNDED PRECEDING) AS so_far,
      sum(times) OVER (${partitionBy(groups)}) AS total
    FROM (SELECT ${list(groups, "sampled", "sum(weight) AS times")} FROM (${weighted}) ${groupBy([...groups, "sampled"])})`;
  const firstToReach = PERCENTILES.map(
    (share) => `min(CASE WHEN so_far * 100 >= total * ${share} THEN sampled END)`,
  );
  const table = await inquiry.table(
    `SELECT ${list(groups, "max(total)", firstToReach)} FROM (${running}) ${groupBy(groups)}`,
    [
      ...measures(["samples"]),
      ...measures(["sum", "mean", ...PERCENTILES.map((share) => `p${share}`)], unit),
    ],
  );

  const sums = await inquiry.rows(`SELECT ${list(groups, "sum(value)")} FROM (${facts}) ${groupBy(groups)}`);
  const sumOf = new Map(sums.map((row) => [groupOf(row, groups.length), row.at(-1)]));
  for (const row of table.rows) {
    const sum = sumOf.get(groupOf(row, groups.length)) ?? null;
    row.splice(groups.length + 1, 0, sum, ratio(sum, row[groups.length]));
  }
  return table;
}

/** `samples` are grouped by all of the question's dimensions but `bucket`. */
export async function histogram(inquiry: Inquiry, { unit, isExact, weighted }: Samples): Promise<Table> {
  const { by } = inquiry.question;
  const others = inquiry.groups.slice(0, -1);
  const bucket = isExact ? `sampled - sampled % ${placeOfLastDigit("abs(sampled)")}` : "sampled";
  const columns = others.toSpliced(by.indexOf("bucket"), 0, "bucket");
  const rows = await inquiry.rows(`
    SELECT ${list(columns, "sum(weight)")}
    FROM (SELECT ${list(others, `${bucket} AS bucket`, "weight")} FROM (${weighted})) ${groupBy(columns)}`);
  const table = inquiry.tableOf(sortRows(rows, by.length), measures(["samples"]));
  table.columns[by.indexOf("bucket")]!.unit = unit;
  return table;
}

/** 1 for numbers below 100, 10 for those below 1,000, and so on. */
function placeOfLastDigit(number: string): string {
  const places = Array.from({ length: 18 - BUCKET_DIGITS }, (_, power) => 10n ** BigInt(power));
  const cases = places.map(
    (place) => `WHEN ${number} < ${place * 10n ** BigInt(BUCKET_DIGITS)} THEN ${place}`,
  );
  return `CASE ${cases.join(" ")} ELSE ${places.at(-1)! * 10n} END`;
}
