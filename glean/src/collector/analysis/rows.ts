// The rows of an answer, in order: all of them, or the largest if they are too many or only those are wanted.
import { type Cell, type Column, groupOf, sortRows } from "./answer.js";
import type { Dataset } from "./engine.js";
import { counted } from "./formats.js";
import { TooManyRows } from "./mistakes.js";
import { list, partitionBy } from "./sql.js";

/** A series runs along these, and along time. */
const AXES = ["bucket", "period"];

/** `columns` describe what `sql` selects. */
interface Statement {
  dataset: Dataset;
  sql: string;
  columns: Column[];
}

interface Rows {
  rows: Cell[][];
  /** Set if any row was left out. */
  note?: string;
}

const CUT = "The whole answer has more than";

export const noteOnCut = ({ limit }: TooManyRows, kept: string): string =>
  `${CUT} ${counted(limit, "row")}. It is cut to ${kept}.`;

export const isNoteOnCut = (note: string): boolean => note.startsWith(CUT);

const firstMeasure = (columns: Column[]): number => columns.findIndex(({ isMeasure }) => isMeasure);

async function rowsOrRefusal(dataset: Dataset, sql: string): Promise<Cell[][] | TooManyRows> {
  try {
    return (await dataset.select(sql)).rows;
  } catch (error) {
    if (error instanceof TooManyRows) return error;
    throw error;
  }
}

/** The rows with the greatest first `ranking` measures, in that order. */
export async function topRows(
  { dataset, sql, columns }: Statement,
  top: number,
  ranking: number,
): Promise<Rows> {
  const width = firstMeasure(columns);
  const greatest = Array.from({ length: ranking }, (_, at) => `${width + at + 1} DESC`);
  const ties = Array.from({ length: width }, (_, at) => String(at + 1));
  const ranked = `${sql} ORDER BY ${list(greatest, ties)}`;
  const found = await rowsOrRefusal(dataset, `${ranked} LIMIT ${top + 1}`);
  if (Array.isArray(found) && found.length <= top) return { rows: found };
  const rows = Array.isArray(found)
    ? found.slice(0, top)
    : (await dataset.select(`${ranked} LIMIT ${found.limit}`)).rows;
  return {
    rows,
    note: `The answer is cut to the ${counted(rows.length, "row")} with the greatest ${columns[width]!.name}.`,
  };
}

/** The rows, sorted by all that is no measure. */
export async function allOrLargest(statement: Statement, mayCut: boolean): Promise<Rows> {
  const found = await rowsOrRefusal(statement.dataset, statement.sql);
  if (!Array.isArray(found) && !mayCut) throw found;
  const { rows, note }: Rows = Array.isArray(found) ? { rows: found } : await largestSeries(statement, found);
  return { rows: sortRows(rows, statement.columns.filter(({ isMeasure }) => !isMeasure).length), note };
}

/** Keeps whole series, since one with holes would be drawn wrongly. The first measure says how large a series is. */
async function largestSeries({ dataset, sql, columns }: Statement, refusal: TooManyRows): Promise<Rows> {
  const cells = columns.map((_, at) => `cell_${at}`);
  const ranking = firstMeasure(columns);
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
  const kept = counted(new Set(whole.map(seriesOf)).size, "value");
  const names = apart.map((at) => columns[at]!.name).join(" and ");
  return {
    rows: whole,
    note: noteOnCut(refusal, `the ${kept} of ${names} with the greatest ${columns[ranking]!.name}`),
  };
}
