// The passes of a release report. The database sums up each client, and then the clients into bands.
import { among } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import { TooManyRows } from "../mistakes.js";
import type { Source } from "./sources.js";
import type { Band, Crowd } from "./tally.js";
import { MEMBER, type Pair } from "./versions.js";

/** Of exceptions' types, vitals' names and metrics with errors. Those that most clients have are kept. */
export const MAX_OPEN_SERIES = 100;

/** Whose figures they are: 0 stands for the earlier version, and for clients rather than sessions. */
export interface Group {
  side: 0 | 1;
  bySession: 0 | 1;
}

export interface Origin extends Group {
  series: string;
  ping: string;
}

const ORIGIN = "series, ping, side, by_session";
const OF_MEMBER = `${ORIGIN}, member`;

/** The engines' logarithms differ in their last digits, which must not move a round figure to another band. */
const NUDGE = 1e-7;

export class Passes {
  private readonly names: [before: string, after: string];

  constructor(
    private readonly inquiry: Inquiry,
    private readonly pair: Pair,
  ) {
    this.names = [pair.versions[0].name, pair.versions[1].name];
  }

  /** All who were active, weighted by their active days. */
  async crowds(): Promise<(Group & Crowd)[]> {
    const sums = [0, 1].map(
      (side) =>
        `count(CASE WHEN days_${side} > 0 THEN 1 END), sum(days_${side}), sum(days_${side} * days_${side})`,
    );
    const rows = await this.inquiry.rows(
      `SELECT owned_by_session, ${sums} FROM (${this.activeDays()}) GROUP BY owned_by_session`,
    );
    return (rows as number[][]).flatMap(([bySession, ...figures]) =>
      ([0, 1] as const).map((side) => {
        const [clients = 0, weight = 0, weightSquared = 0] = figures.slice(side * 3);
        return { side, bySession: bySession as 0 | 1, clients, weight, weightSquared };
      }),
    );
  }

  async bands(source: Source, names = source.names): Promise<(Origin & Band)[]> {
    const magnitude =
      source.scale === "count"
        ? `CASE WHEN figure > 0 THEN floor(ln(figure) + ${NUDGE}) END`
        : `floor(figure + ${NUDGE})`;
    const sql = `SELECT ${ORIGIN}, ${magnitude} AS magnitude, count(CASE WHEN weight > 0 THEN 1 END), sum(weight), sum(weight * weight),
        sum(weight * figure), sum(weight * weight * figure), sum(weight * weight * figure * figure)
      FROM (${this.figures(source, names)}) GROUP BY ${ORIGIN}, magnitude`;
    try {
      return (await this.inquiry.rows(sql)).map((row) => {
        const [magnitude, clients, weight, weightSquared, amount, amountByWeight, amountSquared] =
          row.slice(4);
        return {
          ...originOf(row),
          magnitude,
          clients,
          weight,
          weightSquared,
          amount,
          amountByWeight,
          amountSquared,
        } as Origin & Band;
      });
    } catch (error) {
      // Thousands of metrics have more bands than one answer may.
      if (!(error instanceof TooManyRows) || names.length < 2 || source.isOpen) throw error;
      const half = names.length >> 1;
      return [
        ...(await this.bands(source, names.slice(0, half))),
        ...(await this.bands(source, names.slice(half))),
      ];
    }
  }

  /** On how many of their active days clients recorded each of these series. */
  async daysHeld(source: Source, series: string[]): Promise<(Origin & { days: number })[]> {
    const rows = await this.inquiry.rows(`SELECT ${ORIGIN}, count(*) FROM (
      SELECT DISTINCT ${OF_MEMBER}, active_day FROM (${this.facts(source, source.isOpen ? source.names : series, true)})
      WHERE ${among(this.inquiry.sql, "series", series)}) GROUP BY ${ORIGIN}`);
    return rows.map((row) => ({ ...originOf(row), days: Number(row[4]) }));
  }

  private get ownColumns(): string {
    return `${MEMBER} AS member, CASE WHEN client IS NULL THEN 1 ELSE 0 END AS by_session, ${this.inquiry.valueOf("day")} AS active_day`;
  }

  private isVersion(side: number): string {
    return `CASE WHEN version = ${this.inquiry.sql.text(this.names[side]!)} THEN 1 ELSE 0 END`;
  }

  /** A row for each member. The day of an update is shared between the versions as its pings are. */
  private activeDays(): string {
    const { inquiry } = this;
    const pings = inquiry.facts(
      inquiry.dataset.pings(inquiry.scope()),
      `${this.ownColumns}, version`,
      `${MEMBER} IS NOT NULL`,
      this.pair.isInCountedDays,
    );
    return `SELECT member AS owner, by_session AS owned_by_session, sum(share_0) AS days_0, sum(share_1) AS days_1
      FROM (SELECT member, by_session, avg(${this.isVersion(0)}) AS share_0, avg(${this.isVersion(1)}) AS share_1
        FROM (${pings}) GROUP BY member, by_session, active_day)
      GROUP BY member, by_session`;
  }

  private facts(source: Source, names: string[], isCount = source.scale === "count"): string {
    const { inquiry } = this;
    const facts = inquiry.facts(
      source.relation(names),
      `${source.columns}, ping, ${this.isVersion(1)} AS side, ${this.ownColumns}, id, recency`,
      among(inquiry.sql, "version", this.names),
      `${MEMBER} IS NOT NULL`,
      inquiry.isAskedPing,
      source.condition,
      isCount && this.pair.isInCountedDays,
    );
    if (!source.isOpen) return facts;
    return `SELECT * FROM (${facts}) WHERE series IN (SELECT series FROM (${facts}) WHERE series IS NOT NULL
      GROUP BY series ORDER BY count(DISTINCT member) DESC, series LIMIT ${MAX_OPEN_SERIES})`;
  }

  /** A row for each member and series, with its `figure` and `weight`. */
  private figures(source: Source, names: string[]): string {
    const facts = this.facts(source, names);
    if (source.scale !== "count") {
      const latest = `SELECT series, argMax(id, recency) FROM (${facts}) GROUP BY ${OF_MEMBER}`;
      return `SELECT ${ORIGIN}, sum(amount) / sum(size) AS figure, 1e0 AS weight FROM (${facts})
        ${source.isRepeated ? `WHERE (series, id) IN (${latest})` : ""} GROUP BY ${OF_MEMBER}`;
    }
    const totals = source.isRepeated
      ? growth(facts)
      : `SELECT ${ORIGIN}, total, CASE WHEN side = 1 THEN days_1 ELSE days_0 END AS weight
        FROM (SELECT ${OF_MEMBER}, sum(amount) AS total FROM (${facts}) GROUP BY ${OF_MEMBER}) AS totals
        JOIN (${this.activeDays()}) AS active ON totals.member = active.owner`;
    return `SELECT ${ORIGIN}, weight, CASE WHEN weight > 0 THEN total / weight ELSE 0 END AS figure FROM (${totals})`;
  }
}

const originOf = ([series, ping, side, bySession]: unknown[]): Origin =>
  ({ series, ping, side, bySession }) as Origin;

/** What a running total grew by after a member's first day, whose total may hold any history. One that fell began anew. */
function growth(facts: string): string {
  const own = `PARTITION BY ${OF_MEMBER}`;
  return `SELECT ${ORIGIN}, (count(DISTINCT active_day) - 1) * 1e0 AS weight,
      sum(CASE WHEN active_day = first_day OR previous IS NULL THEN 0 WHEN so_far >= previous THEN so_far - previous ELSE so_far END) AS total
    FROM (SELECT *, min(active_day) OVER (${own}) AS first_day,
        min(so_far) OVER (${own} ORDER BY recency ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING) AS previous
      FROM (SELECT ${OF_MEMBER}, active_day, recency, sum(amount) AS so_far FROM (${facts}) GROUP BY ${OF_MEMBER}, active_day, recency, id))
    GROUP BY ${OF_MEMBER}`;
}
