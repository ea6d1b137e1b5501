// What a store must offer for questions to be asked of it. Questions are written once, in the SQL that both
// engines share, over the three relations that `facts.ts` defines.
import type { ValueKind } from "../../core/metric-types.js";
import { sectionsWhere } from "../sections.js";
import type { Table } from "./answer.js";
import type { Range } from "./question.js";

export interface Limits {
  rows: number;
  memoryBytes: number;
  /** Without it, ClickHouse keeps its own limits of time and memory. */
  seconds?: number;
}

/** How many days of the cache have been built, of those that must be. */
export interface Progress {
  done: number;
  total: number;
  /** What is still to be read of the files. */
  bytesLeft: number;
  isFirstBuild: boolean;
}

export interface EngineOptions {
  limits: Limits;
  /** An empty folder outside the store, which the caller removes. */
  scratch: string;
  onProgress(progress: Progress): void;
}

export interface Engine {
  applications(): Promise<string[]>;
  /** Runs `work` on all that is stored by now. It may be run again if the store changes under it. */
  read<Result>(applications: string[], work: (dataset: Dataset) => Promise<Result>): Promise<Result>;
  close(): void;
}

/** Which facts a question needs, by the UTC days or the exact times of their arrival. An engine reads no others, so a narrow scope is a cheap one. */
export interface Scope extends Range {
  /** Arrivals from this time on, in epoch milliseconds. */
  since?: number;
  /** Arrivals before this time. */
  until?: number;
  /** Only these metrics or events. */
  names?: string[];
  /** Without this, an engine may leave the columns of `DETAILS` out of metrics and events. */
  needsMaps?: boolean;
  /** Each adds the column `metricColumn(name)`: that metric's text in the same ping, if it is one text or a boolean. */
  withMetrics?: string[];
}

/** A name that is safe in SQL, whatever the metric is called. */
export const metricColumn = (name: string): string => `metric_${Buffer.from(name).toString("hex")}`;

/** A metric or an event, as one kind of ping has held it. */
export interface Sighting {
  name: string;
  type: string;
  ping: string;
  /** Of a timespan. */
  unit: string | null;
  /** How many stored pings held it, without those of automation and robots. */
  pings: number;
}

/** The applications' pings, each document once. The relations are `SELECT` statements, with the columns of `facts.ts`. */
export interface Dataset {
  sql: Dialect;
  notes: string[];
  /** All that the store's erasures list under this name. */
  kiosks?: string[];
  pings(scope: Scope): string;
  /** A row for each value, with the columns of its ping. */
  metrics(scope: Scope): string;
  /** A row for each event, with the columns of its ping. */
  events(scope: Scope): string;
  /**
   * Some pings of all days, at far less cost than all of them: `id`, `client`, `installation`, `app`, `ping`,
   * `automation`, `robot`, `arrived` and `turn`. Each client's first is among them, with or without automation and robots.
   */
  firstPings(): string;
  /** Of the metrics and events with these names, or of all, on any day. */
  sightings(names?: string[]): Promise<Sighting[]>;
  select(sql: string): Promise<Table>;
  /**
   * Works out the rows of `sql` once, and gives what later statements write after `FROM` to read them. With
   * `staysInEngine` they never leave it, even if that means working them out again. That is for rows which hold what
   * people are identified by, or which may be too many.
   */
  keep(name: string, sql: string, staysInEngine?: boolean): Promise<string>;
  /** Runs a user's own statement on the views `pings`, `metrics` and `events`. */
  selectFromViews(sql: string, scope: Scope): Promise<Table>;
}

/** Where the engines' SQL differs. */
export interface Dialect {
  /** The only way by which a user's text gets into a statement. */
  text(value: string): string;
  /** The value under `key`, or NULL. */
  lookUp(map: string, key: string): string;
  keysOf(map: string): string;
  valuesOf(map: string): string;
  /** In a select list, makes a row for each item. */
  each(list: string): string;
  sumOf(list: string): string;
  /** The same for two lists of one length, side by side. */
  eachPair(first: string, second: string): [string, string];
  /** NULL unless the text is an integer that fits 64 bits. Sums of these do not overflow. */
  toInteger(text: string): string;
  /** NULL unless the text is a finite decimal number. */
  toNumber(text: string): string;
  /** The aggregate for a population's variance. */
  variance(number: string): string;
  /** The aggregate for the least value that this share of the values does not exceed. */
  percentile(number: string, share: number): string;
  /** The value in the row before, in the `order` of a window. */
  previous(value: string, order: string): string;
  /** A value of the type that `client` has, which is equal for equal texts and does not show them. */
  digestOf(text: string): string;
  /** In lower-case hexadecimal digits. */
  sha256(text: string): string;
}

/** The texts that `toInteger` and `toNumber` take. Left to themselves, the engines would differ. */
export const INTEGER_PATTERN = "^-?[0-9]{1,19}$";
export const NUMBER_PATTERN = "^-?[0-9]{1,200}([.][0-9]+)?([eE][-+]?[0-9]{1,2})?$";

const IN_EVERY_VIEW = `document_id, application_id, client_id, ping, received_at, day, seq, automation,
  reason, version, channel, os, locale, attribution, experiments, browser, device, robot`;

/** The columns that `--sql` sees. */
export const VIEWS = {
  pings: IN_EVERY_VIEW,
  metrics: `${IN_EVERY_VIEW}, name, type, key, label, value, denominator, unit, text, items,
    bucket_minimums, bucket_counts`,
  events: `${IN_EVERY_VIEW}, name, position, time, extra, sample_rate`,
};

/** The line break ends a comment that a user's statement may end with. */
export const firstRowsOf = (query: string, count: number): string =>
  `SELECT * FROM (${query.trimEnd().replace(/;+$/, "")}\n) LIMIT ${count}`;

export const allOf = (conditions: (string | false | undefined)[]): string =>
  conditions
    .filter(Boolean)
    .map((condition) => `(${condition})`)
    .join(" AND ") || "true";

export const among = (sql: Dialect, column: string, values: string[]): string =>
  values.length ? `${column} IN (${values.map(sql.text).join(", ")})` : "false";

/** Conditions on a column that holds a type, by the table of metric types. */
export function typeTests(
  sql: Dialect,
  column = "type",
): {
  hasLabels(count: number): string;
  isKind(...kinds: ValueKind[]): string;
} {
  return {
    hasLabels: (count) =>
      among(
        sql,
        column,
        sectionsWhere(({ labels }) => labels >= count),
      ),
    isKind: (...kinds) =>
      among(
        sql,
        column,
        sectionsWhere(({ value }) => kinds.includes(value)),
      ),
  };
}
