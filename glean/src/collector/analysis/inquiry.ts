// One question on its way to an answer: the SQL for its dimensions and filters, and its notes.
import type { Declarations } from "../declarations.js";
import { DELETION_PINGS } from "../record.js";
import { type Cell, type Column, keys, sortRows, type Table } from "./answer.js";
import { isWithinPing, splitDimension, TIME_DIMENSIONS } from "./dimensions.js";
import { allOf, among, type Dataset, type Dialect, type Scope } from "./engine.js";
import { Mistake } from "./mistakes.js";
import type { Question } from "./question.js";

export const CLIENTS = "count(DISTINCT client)";

export const list = (...items: (string | string[])[]): string => items.flat().join(", ");

/** Without rows, an aggregate over no groups would still give one. */
export const groupBy = (columns: string[]): string =>
  columns.length ? `GROUP BY ${list(columns)}` : "HAVING count(*) > 0";

export const partitionBy = (columns: string[]): string =>
  columns.length ? `PARTITION BY ${list(columns)}` : "";

export class Inquiry {
  readonly notes: string[] = [];
  readonly sql: Dialect;
  /** The names that the dimensions of `--by` have in SQL. */
  readonly groups: string[];

  constructor(
    readonly question: Question,
    readonly dataset: Dataset,
    readonly declarations?: Declarations,
  ) {
    this.sql = dataset.sql;
    this.groups = question.by.map((_, at) => `group_${at}`);
  }

  /** The same inquiry, with a part of the question changed. Its notes are its own. */
  varied(change: Partial<Question>): Inquiry {
    return new Inquiry({ ...this.question, ...change }, this.dataset, this.declarations);
  }

  /** All that the question names, in `--by` and `--where`. */
  get dimensions(): string[] {
    return [...new Set([...this.question.by, ...this.question.where.keys()])];
  }

  /** What the question needs of these metrics or events, or of all. */
  scope(names?: string[]): Scope {
    const { from, to } = this.question;
    const needsMaps = this.dimensions.some((name) =>
      ["attribution", "experiment"].includes(splitDimension(name)[0]),
    );
    return { from, to, names, needsMaps };
  }

  /** Refuses labels, extras and buckets, except these families of them. */
  allowWithinPing(families: readonly string[]): void {
    const { what } = this.question;
    const wrong = this.dimensions.find(
      (name) => isWithinPing(name) && !families.includes(splitDimension(name)[0]),
    );
    if (!wrong) return;
    const owners: Record<string, string> = {
      label: "labeled metrics",
      key: "dual labeled metrics",
      extra: "events",
      bucket: "distributions, quantities and timespans",
    };
    throw new Mistake(
      `"${what}" has no ${wrong}: that dimension is for ${owners[splitDimension(wrong)[0]]}.`,
    );
  }

  refuse(...flags: ("compare" | "top")[]): void {
    const flag = flags.find((name) => this.question[name] !== undefined);
    if (flag) throw new Mistake(`--${flag} does not apply to this question about "${this.question.what}".`);
  }

  /** The condition for a ping to count at all. */
  get isCounted(): string {
    const isRequest = among(this.sql, "ping", DELETION_PINGS);
    return allOf([`NOT ${isRequest}`, !this.question.automation && "NOT automation"]);
  }

  /** The condition that `--ping` sets. */
  get isAskedPing(): string | undefined {
    const { ping } = this.question;
    return ping === undefined ? undefined : among(this.sql, "ping", [ping]);
  }

  /** The rows of `relation` that count and pass the filters, with their groups, then `columns`. */
  facts(relation: string, columns: string, ...conditions: (string | false | undefined)[]): string {
    const groups = this.question.by.map((name, at) => `${this.valueOf(name)} AS ${this.groups[at]}`);
    const filters = [...this.question.where].map(([name, values]) => this.filter(name, values));
    return `SELECT ${list(groups, columns)} FROM (${relation})
      WHERE ${allOf([this.isCounted, ...filters, ...conditions])}`;
  }

  async rows(sql: string): Promise<Cell[][]> {
    return (await this.dataset.select(sql)).rows;
  }

  /**
   * Runs `sql`, whose rows hold the groups, then `columns`. They come sorted by all that is no measure or, with
   * `--top`, by the first `ranking` measures.
   */
  async table(sql: string, columns: Column[], ranking = 1): Promise<Table> {
    const { top } = this.question;
    const width = this.groups.length + columns.filter(({ isMeasure }) => !isMeasure).length;
    if (!top) return this.tableOf(sortRows(await this.rows(sql), width), columns);
    const greatest = Array.from({ length: ranking }, (_, at) => `${width + at + 1} DESC`);
    const ties = Array.from({ length: width }, (_, at) => String(at + 1));
    return this.tableOf(await this.rows(`${sql} ORDER BY ${list(greatest, ties)} LIMIT ${top}`), columns);
  }

  /** `rows` hold the groups, then `columns`. */
  tableOf(rows: Cell[][], columns: Column[]): Table {
    return { columns: [...keys(...this.question.by), ...columns], rows };
  }

  valueOf(dimension: string): string {
    const [family, member = ""] = splitDimension(dimension);
    if (family === "week" || family === "month") return startOf(family, "day");
    if (family === "attribution") return `nullIf(${this.sql.lookUp(family, member)}, '')`;
    return member ? this.sql.lookUp(mapOf(family), member) : family;
  }

  private filter(dimension: string, values: string[]): string {
    const value = this.valueOf(dimension);
    if (TIME_DIMENSIONS.includes(dimension)) return among(this.sql, `CAST(${value} AS VARCHAR)`, values);
    return among(this.sql, `coalesce(${value}, '')`, values);
  }
}

/** The column that holds a family of dimensions. */
export const mapOf = (family: string): string => (family === "experiment" ? "experiments" : family);

export const startOf = (period: string, day: string): string =>
  period === "day" ? day : `CAST(date_trunc('${period}', ${day}) AS DATE)`;
