// One question on its way to an answer: the rows that it asks about, and its notes.
import type { Declarations } from "../declarations.js";
import { DELETION_PINGS } from "../record.js";
import type { Cell, Column, Table } from "./answer.js";
import { type Calendar, isPeriod, type Span, utcDayOf } from "./calendar.js";
import { DimensionSql } from "./dimension-sql.js";
import { familyOf, isExperiment, splitDimension } from "./dimensions.js";
import { allOf, among, type Dataset, type Dialect, type Scope } from "./engine.js";
import { Enrolment } from "./enrolment.js";
import type { Question } from "./question.js";
import { allOrLargest, topRows } from "./rows.js";
import { list } from "./sql.js";

/** What an inquiry shares with those that are varied from it. */
export interface Setting {
  dataset: Dataset;
  declarations?: Declarations;
  /** Of the question's time zone. */
  calendar: Calendar;
  /** When the question was asked. */
  now: number;
  /** See the function of this name. */
  localArrival: string;
  /** `Inquiry.open` adds it. */
  enrolment?: Enrolment;
}

/** A span, with the UTC days that hold it. */
export const scopeOf = ({ since, until }: Span): Scope => ({
  since,
  until,
  from: since === undefined ? undefined : utcDayOf(since),
  to: until === undefined ? undefined : utcDayOf(until - 1),
});

export class Inquiry {
  /** Whole sentences, which name a flag only as a noun. A note that is given twice is shown once. */
  readonly notes: string[] = [];
  readonly dataset: Dataset;
  readonly declarations?: Declarations;
  readonly sql: Dialect;
  /** The names that the dimensions of `--by` have in SQL. */
  readonly groups: string[];
  /** All that the question names, in `--by`, in `--where` and in its steps. */
  readonly dimensions: string[];
  readonly dimensionSql: DimensionSql;
  readonly calendar: Calendar;
  readonly now: number;
  /** Only a comparison has one. */
  readonly enrolment?: Enrolment;
  /** The experiment's dimension, in a comparison. */
  private readonly compared?: string;

  private constructor(
    readonly question: Question,
    private readonly setting: Setting,
  ) {
    const conditions = [...question.where, ...question.steps.flatMap(({ where }) => where)];
    this.dataset = setting.dataset;
    this.declarations = setting.declarations;
    this.sql = setting.dataset.sql;
    this.groups = question.by.map((_, at) => `group_${at}`);
    this.dimensions = [...new Set([...question.by, ...conditions.map(({ dimension }) => dimension)])];
    this.calendar = setting.calendar;
    this.now = setting.now;
    this.compared = question.compare === undefined ? undefined : question.by.find(isExperiment);
    this.dimensionSql = new DimensionSql(this.sql, setting.localArrival, this.compared);
    if (this.compared) this.enrolment = setting.enrolment;
  }

  /** The inquiry that a question starts with. A comparison first finds out who is enrolled. */
  static async open(question: Question, setting: Setting): Promise<Inquiry> {
    const inquiry = new Inquiry(question, setting);
    if (!inquiry.compared) return inquiry;
    const experiment = splitDimension(inquiry.compared)[1]!;
    const history = { ...scopeOf({ until: question.span.until }), needsMaps: true };
    const enrolment = await Enrolment.read(setting.dataset, experiment, history, inquiry.isCounted);
    return new Inquiry(question, { ...setting, enrolment });
  }

  /** The one of the `groups` that holds the branch, in a comparison. */
  get branchGroup(): string {
    return this.groups[this.question.by.findIndex(isExperiment)]!;
  }

  /** The same inquiry, with a part of the question changed. Its notes are its own. */
  varied(change: Partial<Question>): Inquiry {
    return new Inquiry({ ...this.question, ...change }, this.setting);
  }

  /** What the question needs of these metrics or events, or of all. */
  scope(names?: string[]): Scope {
    const needsMaps = this.dimensions.some((name) => ["attribution", "experiment"].includes(familyOf(name)));
    const withMetrics = this.dimensions
      .map(splitDimension)
      .flatMap(([family, name]) => (family === "metric" ? name! : []));
    return { ...scopeOf(this.question.span), names, needsMaps, withMetrics };
  }

  /** The condition for a ping to count at all. */
  get isCounted(): string {
    const isRequest = among(this.sql, "ping", DELETION_PINGS);
    return allOf([`NOT ${isRequest}`, !this.question.automation && "NOT automation AND NOT robot"]);
  }

  /** The condition that `--ping` sets. */
  get isAskedPing(): string | undefined {
    const { ping } = this.question;
    return ping === undefined ? undefined : among(this.sql, "ping", [ping]);
  }

  /** The condition that the range sets. */
  get isInRange(): string {
    const { since, until } = this.question.span;
    return allOf([since !== undefined && `arrived >= ${since}`, until !== undefined && `arrived < ${until}`]);
  }

  /** The condition that the range and `--where` set. */
  get isAsked(): string {
    const { where, by, only = [] } = this.question;
    const selected = only.map((selection) => this.dimensionSql.isSelected(selection, by));
    return allOf([this.isInRange, this.dimensionSql.passes(where), ...selected]);
  }

  /** The part of a select list that gives a row its groups. */
  get selectGroups(): string[] {
    return this.question.by.map((name, at) => `${this.valueOf(name)} AS ${this.groups[at]}`);
  }

  valueOf(dimension: string): string {
    return this.dimensionSql.valueOf(dimension);
  }

  /** Gives a relation of `scope` the other columns that the question's dimensions need. */
  withDimensions(relation: string): string {
    return this.enrolment?.joined(relation) ?? relation;
  }

  /** The rows of `relation` that count and that the question asks about, with their groups, then `columns`. */
  facts(relation: string, columns: string, ...conditions: (string | false | undefined)[]): string {
    return `SELECT ${list(this.selectGroups, columns)} FROM (${this.withDimensions(relation)})
      WHERE ${allOf([this.isCounted, this.isAsked, ...conditions])}`;
  }

  async rows(sql: string): Promise<Cell[][]> {
    return (await this.dataset.select(sql)).rows;
  }

  /**
   * Runs `sql`, which selects the groups, then `columns`. The rows come sorted by all that is no measure or, with
   * `--top`, by the first `ranking` measures. Of too many rows it gives the largest series, with a note, except
   * in a comparison, which is asked again more narrowly.
   */
  async table(sql: string, columns: Column[], ranking = 1): Promise<Table> {
    const { top } = this.question;
    const table = this.tableOf([], columns);
    const statement = { dataset: this.dataset, sql, columns: table.columns };
    const { rows, note } = top
      ? await topRows(statement, top, ranking)
      : await allOrLargest(statement, !this.enrolment);
    if (note) this.notes.push(note);
    return { ...table, rows };
  }

  /** `rows` hold the groups, then `columns`. */
  tableOf(rows: Cell[][], columns: Column[]): Table {
    const groups = this.question.by.map((name): Column =>
      isPeriod(name) ? { name, period: name } : { name },
    );
    return { columns: [...groups, ...columns], rows };
  }
}
