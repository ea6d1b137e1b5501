// An answer with more rows than may be given keeps its largest series whole, and leaves the others out.
import { type Cell, type Column, groupOf } from "./answer.js";
import type { Dataset } from "./engine.js";
import type { TooManyRows } from "./mistakes.js";
import { list, partitionBy } from "./sql.js";

/** A series runs along these, and along time. */
const AXES = ["bucket", "period"];

/** `columns` describe what `sql` selects. The first measure says how large a series is. */
export async function largestSeries(
  dataset: Dataset,
  sql: string,
  columns: Column[],
  refusal: TooManyRows,
): Promise<{ rows: Cell[][]; note: string }> {
  const cells = columns.map((_, at) => `cell_${at}`);
  const ranking = columns.findIndex(({ isMeasure }) => isMeasure);
  const apart = columns
    .slice(0, ranking)
    .flatMap(({ name, period }, at) => (period || AXES.includes(name) ? [] : at));
  if (!apart.length) throw refusal;
  const series = apart.map((at) => cells[at]!);
  // The first part of a union names the columns, and is the one way to do that which both engines know.
  const named = `SELECT ${list(cells.map((cell) => `NULL AS ${cell}`))} WHERE false UNION ALL SELECT * FROM (${sql})`;
  const { rows } = await dataset.select(`
    SELECT ${list(cells)} FROM (SELECT *, sum(${cells[ranking]}) OVER (${partitionBy(series)}) AS size FROM (${named}))
    ORDER BY size DESC, ${list(series)} LIMIT ${refusal.limit}`);

  const seriesOf = (row: Cell[]): string =>
    groupOf(
      apart.map((at) => row[at]!),
      apart.length,
    );
  const last = apart.length < ranking ? seriesOf(rows.at(-1)!) : undefined;
  const whole = rows.filter((row) => seriesOf(row) !== last);
  if (!whole.length) throw refusal;
  const [limit, kept] = [refusal.limit, new Set(whole.map(seriesOf)).size].map((count) =>
    count.toLocaleString("en-US"),
  );
  const names = apart.map((at) => columns[at]!.name).join(" and ");
  return {
    rows: whole,
    note: `The whole answer has more than ${limit} rows. It is cut to the ${kept} values of ${names} with the greatest ${columns[ranking]!.name}.`,
  };
}
