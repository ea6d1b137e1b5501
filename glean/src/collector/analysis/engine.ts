// What a store must offer for questions to be asked of it. Questions are written once, in the SQL that both
// engines share, over three relations that each engine derives in its own way.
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
  /** Runs `work` on all that was stored by `askedAt`. It may be run again if the store changes under it. */
  read<Result>(
    application: string,
    askedAt: number,
    work: (dataset: Dataset) => Promise<Result>,
  ): Promise<Result>;
  close(): void;
}

export interface Scope extends Range {
  /** Only these metrics or events. */
  names?: string[];
  /** Without this, an engine may leave `attribution` and `experiments` out of metrics and events. */
  needsMaps?: boolean;
}

/** A metric or an event, as one kind of ping has held it. */
export interface Sighting {
  name: string;
  type: string;
  ping: string;
  /** Of a timespan. */
  unit: string | null;
}

/**
 * One application's pings, each document once. The three relations are `SELECT` statements, and all have
 * the columns of `pings`.
 */
export interface Dataset {
  sql: Dialect;
  notes: string[];
  /**
   * `id` and `client`, which can only be told apart; `turn`, which sorts pings by their arrival;
   * `arrived` in epoch milliseconds, `day`, `seq`, `automation`,
   * `ping`, `reason`, `version`, `channel`, `os`, `locale`, and the maps `attribution` and `experiments`.
   */
  pings(scope: Range): string;
  /**
   * A row for each value: `name`, `type`, `key`, `label`; `value` (a number, a numerator or a distribution's sum),
   * `denominator`, `unit`, `text`, and the lists `items`, `bucket_minimums` and `bucket_counts`.
   */
  metrics(scope: Scope): string;
  /** A row for each event: `name`, `position` in its ping, `happened` in epoch milliseconds, and the map `extra`. */
  events(scope: Scope): string;
  /** Of the metrics and events with these names, or of all. */
  sightings(names?: string[]): Promise<Sighting[]>;
  select(sql: string): Promise<Table>;
  /** Runs a user's own statement on the views `pings`, `metrics` and `events`. */
  selectFromViews(sql: string, range: Range): Promise<Table>;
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
}

/** A client's clock is believed from this long before a ping's arrival until this long after it. */
const CLOCK_BEHIND_MS = 30 * 86_400_000;
const CLOCK_AHEAD_MS = 3_600_000;

/** When an event happened. The arguments are SQL: its `glean_timestamp`, and how long before its ping's last event it was. */
export function eventTimeSql(clock: string, beforeLast: string): string {
  return `CASE WHEN ${clock} BETWEEN arrived - ${CLOCK_BEHIND_MS} AND arrived + ${CLOCK_AHEAD_MS}
    THEN ${clock} ELSE arrived - (${beforeLast}) END`;
}

/** The columns of `pings` that every value and event repeats, apart from `turn`. Each is short. */
export const CONTEXT =
  "id, client, arrived, day, seq, automation, ping, reason, version, channel, os, locale";
export const MAPS = "attribution, experiments";

/** Else one ping with a long `os` and many events could fill any disk. */
const MAX_DIMENSION_CHARACTERS = 100;

/** A text of `CONTEXT`, from the ping's own. `cut` is the engine's function for a text's first characters. */
export const dimensionSql = (cut: string, text: string): string =>
  `nullIf(${cut}(${text}, ${MAX_DIMENSION_CHARACTERS}), '')`;

const IN_EVERY_VIEW = `document_id, application_id, client_id, ping, received_at, day, seq, automation,
  reason, version, channel, os, locale, attribution, experiments`;

/** The columns that `--sql` sees. */
export const VIEWS = {
  pings: IN_EVERY_VIEW,
  metrics: `${IN_EVERY_VIEW}, name, type, key, label, value, denominator, unit, text, items,
    bucket_minimums, bucket_counts`,
  events: `${IN_EVERY_VIEW}, name, position, time, extra`,
};

export const allOf = (conditions: (string | false | undefined)[]): string =>
  conditions
    .filter(Boolean)
    .map((condition) => `(${condition})`)
    .join(" AND ") || "true";

export const among = (sql: Dialect, column: string, values: string[]): string =>
  values.length ? `${column} IN (${values.map(sql.text).join(", ")})` : "false";

/** Conditions on the column `type`, by the table of metric types. */
export function typeTests(sql: Dialect): {
  hasLabels(count: number): string;
  isKind(...kinds: ValueKind[]): string;
} {
  return {
    hasLabels: (count) =>
      among(
        sql,
        "type",
        sectionsWhere(({ labels }) => labels >= count),
      ),
    isKind: (...kinds) =>
      among(
        sql,
        "type",
        sectionsWhere(({ value }) => kinds.includes(value)),
      ),
  };
}
