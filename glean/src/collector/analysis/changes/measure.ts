// The passes of a release report. The database sums up each client, and then the clients into bands.
import { among } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import { memberOf, SENDER } from "./members.js";
import type { Source } from "./sources.js";
import type { Band, Crowd, Scale } from "./tally.js";
import type { Pair } from "./versions.js";

/** Of exceptions' types, vitals' names and metrics with errors. Those that most clients have are kept. */
const MAX_OPEN_STRANDS = 200;

/** Keeps a statement, and its answer, within the engines' limits. */
const STRANDS_PER_PASS = 400;

/** The engines' logarithms differ in their last digits, which must not move a round figure to another band. */
const NUDGE = 1e-7;

const MAGNITUDES: Record<Scale, string> = {
  count: "CASE WHEN figure > 0 THEN ln(figure) END",
  level: "figure",
  ratio: "ln(1 + figure)",
};

/** One series, as one kind of ping holds it. */
export interface Strand {
  source: Source;
  series: string;
  ping: string;
}

/** Whose figures they are. */
export interface Group {
  isAfter: boolean;
  bySession: boolean;
}

export interface Origin extends Group {
  strand: Strand;
}

/** `code` is a strand's place in its pass. Millions of groups form far faster on a number than on two texts. */
const ORIGIN = "code, is_after, by_session";
const OF_MEMBER = `${ORIGIN}, member`;
const OF_SENDER = `${ORIGIN}, sent_by`;

const isPerDay = ({ scale, isRepeated }: Source): boolean => scale === "count" && !isRepeated;

const sourcesOf = (strands: Strand[]): Source[] => [...new Set(strands.map(({ source }) => source))];

export class Passes {
  private readonly names: string[];
  private readonly member: string;

  constructor(
    private readonly inquiry: Inquiry,
    private readonly pair: Pair,
  ) {
    this.names = pair.versions.map(({ name }) => name);
    this.member = memberOf(inquiry);
  }

  /** All who were active, weighted by their active days. */
  async crowds(): Promise<(Group & Crowd)[]> {
    const sums = ["days_before", "days_after"].map(
      (days) => `count(CASE WHEN ${days} > 0 THEN 1 END), sum(${days}), sum(${days} * ${days})`,
    );
    const rows = await this.inquiry.rows(
      `SELECT owned_by_session, ${sums} FROM (${this.activeDays()}) GROUP BY owned_by_session`,
    );
    return (rows as number[][]).flatMap(([bySession, ...figures]) =>
      [false, true].map((isAfter) => {
        const [clients = 0, weight = 0, weightSquared = 0] = figures.slice(isAfter ? 3 : 0);
        return { isAfter, bySession: !!bySession, clients, weight, weightSquared };
      }),
    );
  }

  async strandsOf(source: Source): Promise<Strand[]> {
    if (source.strands) return source.strands.map((strand) => ({ source, ...strand }));
    const rows = await this.inquiry
      .rows(`SELECT series, ping FROM (${this.facts(source, source.names, false)})
      WHERE series IS NOT NULL GROUP BY series, ping ORDER BY count(DISTINCT member) DESC, series, ping LIMIT ${MAX_OPEN_STRANDS + 1}`);
    if (rows.splice(MAX_OPEN_STRANDS).length) {
      this.inquiry.notes.push(
        `Only the ${MAX_OPEN_STRANDS} kinds of ${source.kind} that most clients have are compared.`,
      );
    }
    return (rows as [string, string][]).map(([series, ping]) => ({ source, series, ping }));
  }

  async bands(all: Strand[]): Promise<(Origin & Band)[]> {
    const bands: (Origin & Band)[] = [];
    for (const strands of inPasses(all)) {
      const rows = await this.inquiry.rows(`
        SELECT ${ORIGIN}, floor(${MAGNITUDES[strands[0]!.source.scale]} + ${NUDGE}) AS magnitude,
          count(CASE WHEN weight > 0 THEN 1 END), sum(weight), sum(weight * weight),
          sum(weight * figure), sum(weight * weight * figure), sum(weight * weight * figure * figure)
        FROM (${this.figures(strands)}) GROUP BY ${ORIGIN}, magnitude`);
      for (const row of rows) {
        const [magnitude, clients, weight, weightSquared, amount, amountByWeight, amountSquared] =
          row.slice(3);
        const band = {
          magnitude,
          clients,
          weight,
          weightSquared,
          amount,
          amountByWeight,
          amountSquared,
        } as Band;
        bands.push({ ...originOf(row, strands), ...band });
      }
    }
    return bands;
  }

  /** On how many of their active days clients recorded each of these. */
  async daysHeld(all: Strand[]): Promise<(Origin & { days: number })[]> {
    const held = [];
    for (const strands of inPasses(all)) {
      const rows = await this.inquiry.rows(`SELECT ${ORIGIN}, count(*)
        FROM (SELECT DISTINCT ${OF_MEMBER}, active_day FROM (${this.coded(strands, "active_day", true)})) GROUP BY ${ORIGIN}`);
      held.push(...rows.map((row) => ({ ...originOf(row, strands), days: Number(row[3]) })));
    }
    return held;
  }

  private get ownColumns(): string {
    return `${this.member} AS member, client IS NULL AS by_session, ${this.inquiry.valueOf("day")} AS active_day`;
  }

  /** A row for each member. The day of an update is shared between the versions as its pings are. */
  private activeDays(): string {
    const { inquiry } = this;
    const pings = inquiry.facts(
      inquiry.dataset.pings(inquiry.scope()),
      `${this.ownColumns}, version`,
      `${this.member} IS NOT NULL`,
      this.pair.isInCountedDays,
      this.isOfComparedApplication,
    );
    const [before, after] = this.names.map(
      (name) => `avg(CASE WHEN version = ${inquiry.sql.text(name)} THEN 1 ELSE 0 END)`,
    );
    return `SELECT member AS owner, by_session AS owned_by_session, sum(share_before) AS days_before, sum(share_after) AS days_after
      FROM (SELECT member, by_session, ${before} AS share_before, ${after} AS share_after
        FROM (${pings}) GROUP BY member, by_session, active_day)
      GROUP BY member, by_session`;
  }

  /** An account's pings from an application that has neither version, such as a server, take no share of its day. */
  private get isOfComparedApplication(): string | undefined {
    const { question, dataset, sql } = this.inquiry;
    if (!question.unit || question.apps.length < 2) return undefined;
    return `app IN (SELECT app FROM (${dataset.pings(this.inquiry.scope())}) WHERE ${among(sql, "version", this.names)})`;
  }

  private facts(source: Source, names: string[], isOfCountedDays: boolean): string {
    const { inquiry } = this;
    return inquiry.facts(
      source.relation(names),
      `${source.columns}, ping, version = ${inquiry.sql.text(this.names[1]!)} AS is_after, ${this.ownColumns},
        ${inquiry.question.unit ? SENDER : this.member} AS sent_by, id, recency`,
      among(inquiry.sql, "version", this.names),
      `${this.member} IS NOT NULL`,
      inquiry.isAskedPing,
      source.condition,
      isOfCountedDays && this.pair.isInCountedDays,
    );
  }

  /** The facts of one pass: `OF_MEMBER`, then `columns`. */
  private coded(strands: Strand[], columns: string, isOfCountedDays: boolean): string {
    const { sql } = this.inquiry;
    const ofSource = (source: Source): string => {
      const own = strands.flatMap((strand, code) => (strand.source === source ? { ...strand, code } : []));
      const listOf = (key: "series" | "ping"): string => `[${own.map((strand) => sql.text(strand[key]))}]`;
      const [code, place] = sql.eachPair(
        `[${own.map((strand) => strand.code)}]`,
        `[${own.map((_, at) => at + 1)}]`,
      );
      const codes = `SELECT code, ${listOf("series")}[place] AS coded_series, ${listOf("ping")}[place] AS coded_ping
        FROM (SELECT ${code} AS code, ${place} AS place)`;
      const names = source.strands ? [...new Set(own.map(({ series }) => series))] : source.names;
      return `SELECT ${OF_MEMBER}, ${columns} FROM (${this.facts(source, names, isOfCountedDays)}) AS facts
        JOIN (${codes}) AS codes ON series = coded_series AND ping = coded_ping`;
    };
    return sourcesOf(strands).map(ofSource).join(" UNION ALL ");
  }

  /** A row for each member and strand, with its `figure` and `weight`. */
  private figures(strands: Strand[]): string {
    const { scale, isRepeated } = strands[0]!.source;
    if (scale !== "count") {
      const facts = this.coded(strands, "amount, size, sent_by, id, recency", false);
      const latest = `SELECT code, argMax(id, recency) FROM (${facts}) GROUP BY ${OF_SENDER}`;
      return `SELECT ${ORIGIN}, sum(amount) / sum(size) AS figure, 1e0 AS weight FROM (${facts})
        ${isRepeated ? `WHERE (code, id) IN (${latest})` : ""} GROUP BY ${OF_MEMBER}`;
    }
    const totals = isRepeated
      ? growth(this.coded(strands, "amount, active_day, sent_by, id, recency", true))
      : `SELECT ${ORIGIN}, total, CASE WHEN is_after THEN days_after ELSE days_before END AS weight
        FROM (SELECT ${OF_MEMBER}, sum(amount) AS total FROM (${this.coded(strands, "amount", true)}) GROUP BY ${OF_MEMBER}) AS totals
        JOIN (${this.activeDays()}) AS active ON totals.member = active.owner`;
    return `SELECT ${ORIGIN}, weight, CASE WHEN weight > 0 THEN total / weight ELSE 0 END AS figure FROM (${totals})`;
  }
}

/** All that is counted per day shares a pass, so that the active days are worked out once. */
function inPasses(strands: Strand[]): Strand[][] {
  const others = sourcesOf(strands).filter((source) => !isPerDay(source));
  const alike = [
    strands.filter(({ source }) => isPerDay(source)),
    ...others.map((source) => strands.filter((strand) => strand.source === source)),
  ];
  return alike.flatMap((own) =>
    Array.from({ length: Math.ceil(own.length / STRANDS_PER_PASS) }, (_, at) =>
      own.slice(at * STRANDS_PER_PASS, (at + 1) * STRANDS_PER_PASS),
    ),
  );
}

function originOf([code, isAfter, bySession]: unknown[], strands: Strand[]): Origin {
  return { strand: strands[code as number]!, isAfter: !!isAfter, bySession: !!bySession };
}

/**
 * What running totals grew by after their device's first day, whose total may hold any history. One that fell began
 * anew. Each step of growth is that member's whose ping shows it.
 */
function growth(facts: string): string {
  const own = `PARTITION BY ${OF_SENDER}`;
  return `SELECT ${ORIGIN}, count(DISTINCT CASE WHEN active_day > first_day THEN active_day END) * 1e0 AS weight,
      sum(CASE WHEN active_day = first_day OR previous IS NULL THEN 0
        WHEN so_far >= previous THEN so_far - previous ELSE so_far END) AS total
    FROM (SELECT *, min(active_day) OVER (${own}) AS first_day,
        min(so_far) OVER (${own} ORDER BY recency ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING) AS previous
      FROM (SELECT ${OF_MEMBER}, sent_by, active_day, recency, sum(amount) AS so_far
        FROM (${facts}) GROUP BY ${OF_MEMBER}, sent_by, active_day, recency, id))
    GROUP BY ${OF_MEMBER}`;
}
