import type { Period } from "./calendar.js";

/** An integer is a `bigint` only where a number would lose digits. */
export type Cell = string | number | bigint | boolean | null;

/** What numbers are measured in. */
export interface Measurement {
  /** `byte`, a unit of time, `share` for a fraction of one, or `points` for a difference between such fractions. */
  unit?: string;
  /** The `unit` of a definition, which may mean anything. It is shown as written, and nothing is converted. */
  word?: string;
}

export interface Column extends Measurement {
  name: string;
  /** Measures follow the columns that tell rows apart. */
  isMeasure?: boolean;
  /** Set if each row has its own unit, in the column `unit`. */
  hasUnitInRow?: boolean;
  /** Set if the cells name hours, days, weeks or months. */
  period?: Period;
  /** Those of the periods that the answer covers only in part: the range cuts them, or they are not over. */
  cut?: string[];
  /**
   * Set if the cells are the minimums of buckets. For each bucket that is over a tenth wide, it has the greatest
   * value in the bucket, or `null` if the bucket has no end.
   */
  ranges?: Record<string, number | null>;
}

/** A cohort of `retention`. A period without a row had nobody if it is up to `lastPeriod`, and is yet to come if not. */
export interface Cohort {
  /** The cells that its rows begin with: the groups, then `cohort`. */
  key: Cell[];
  clients: number;
  lastPeriod: number;
}

export interface Table {
  columns: Column[];
  rows: Cell[][];
  /** Of the metric that was asked about. */
  type?: string;
  cohorts?: Cohort[];
  /** Of `changes`: the two that are compared, the earlier first. */
  versions?: string[];
  /** Of a summary: the answers to further questions, which the same pass has given. */
  parts?: Record<string, Table>;
  /** Of such a part: it has only the leading rows. */
  isCut?: boolean;
}

export interface Answer extends Table {
  /** What a reader must know to take the numbers rightly. They name flags only as nouns, for `forPages`. */
  notes: string[];
  /** The range on the clocks of the question's zone, as `2026-03-02T14:30`. `to` is outside it, and never after now. */
  span?: { from?: string; to: string };
}

export const keys = (...names: string[]): Column[] => names.map((name) => ({ name }));

/** A text stands for a `unit`. */
export const measures = (names: string[], unit?: string | Measurement): Column[] =>
  names.map((name) => ({ name, isMeasure: true, ...(typeof unit === "string" ? { unit } : unit) }));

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
