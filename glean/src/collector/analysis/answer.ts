/** An integer is a `bigint` only where a number would lose digits. */
export type Cell = string | number | bigint | boolean | null;

export interface Column {
  name: string;
  /** Measures follow the columns that tell rows apart. */
  isMeasure?: boolean;
  /** `byte`, a unit of time, `share` for a fraction of one, or the metric's own word. */
  unit?: string;
}

export interface Table {
  columns: Column[];
  rows: Cell[][];
  /** Of the metric that was asked about. */
  type?: string;
}

export interface Answer extends Table {
  /** What a reader must know to take the numbers rightly. */
  notes: string[];
}

export const keys = (...names: string[]): Column[] => names.map((name) => ({ name }));

export const measures = (names: string[], unit?: string): Column[] =>
  names.map((name) => ({ name, isMeasure: true, unit }));

export function toInteger(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function ratio(part: Cell | undefined, whole: Cell | undefined): number | null {
  return part === null || !Number(whole) ? null : Number(part) / Number(whole);
}

/** The same for rows whose first `width` cells are the same. */
export function groupOf(row: Cell[], width: number): string {
  return JSON.stringify(row.slice(0, width).map((cell) => (cell === null ? null : String(cell))));
}

/** Orders by code unit, which is the same on every machine. Missing values come last. */
export function compareCells(one: Cell, other: Cell): number {
  if (one === null || other === null) return Number(one === null) - Number(other === null);
  return one < other ? -1 : Number(one > other);
}

/** Sorts by the first `width` cells, and keeps the order of rows that share them. */
export function sortRows(rows: Cell[][], width: number): Cell[][] {
  return rows.sort((one, other) => {
    for (let at = 0; at < width; at++) {
      const order = compareCells(one[at]!, other[at]!);
      if (order) return order;
    }
    return 0;
  });
}
