import { type Cell, groupOf, keys, measures, ratio, type Table } from "../answer.js";
import { DAY_MS } from "../calendar.js";
import { allOf } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import { groupBy, list } from "../sql.js";
import { isFirstPing } from "./clients.js";

/** The period of the rows that hold the size of a cohort. */
const WHOLE_COHORT = -1;

/** The range, the filters and the groups pick clients by their first ping. Any later ping is a return. */
export async function retention(inquiry: Inquiry): Promise<Table> {
  const { dataset, question, calendar } = inquiry;
  const pings = dataset.pings(inquiry.scope());
  const start = inquiry.valueOf(question.period);
  const days = question.period === "week" ? 7 : 1;
  const members = inquiry.facts(pings, `${start} AS cohort, client AS member`, isFirstPing(inquiry));
  const visits = `SELECT DISTINCT client, ${start} AS visit FROM (${pings})
    WHERE ${allOf([inquiry.isCounted, inquiry.isInRange, inquiry.isAskedPing])}`;
  const cohorts = [...inquiry.groups, "cohort"];

  const { columns, rows } = await inquiry.table(
    `SELECT ${list(cohorts, "periods", "count(*)")} FROM (
      SELECT ${list(cohorts)}, CAST(date_diff('day', cohort, visit) / ${days} AS INTEGER) AS periods
      FROM (${visits}) AS visits JOIN (${members}) AS members ON visits.client = members.member
      UNION ALL SELECT ${list(cohorts)}, ${WHOLE_COHORT} AS periods FROM (${members}))
    ${groupBy([...cohorts, "periods"])}`,
    [{ name: "cohort", period: question.period }, ...keys("period"), ...measures(["clients"])],
  );
  const sizes = rows.filter((row) => row.at(-2) === WHOLE_COHORT);
  const returns = rows.filter((row) => row.at(-2) !== WHOLE_COHORT);
  const sizeOf = new Map(sizes.map((row) => [groupOf(row, cohorts.length), row.at(-1)]));

  const end = Math.min(question.span.until ?? Infinity, inquiry.now);
  const periodAt = (row: Cell[], instant: number): number =>
    (Date.parse(calendar.nameOf(question.period, instant)) - Date.parse(String(row.at(-3)))) /
    (days * DAY_MS);
  if (returns.some((row) => row.at(-2) === periodAt(row, end))) {
    inquiry.notes.push(
      `The last ${question.period} is incomplete, so the last period of each cohort may be too low.`,
    );
  }
  // An open range ends with the data, or a store that is no longer written to would show months of zeros.
  const last = question.span.until === undefined ? await lastArrival(inquiry, pings) : end - 1;
  return {
    columns: [...columns, ...measures(["share"], "share")],
    rows: returns.map((row) => [...row, ratio(row.at(-1), sizeOf.get(groupOf(row, cohorts.length)))]),
    cohorts: sizes.map((row) => ({
      key: row.slice(0, -2),
      clients: Number(row.at(-1)),
      lastPeriod: periodAt(row, last),
    })),
  };
}

async function lastArrival(inquiry: Inquiry, pings: string): Promise<number> {
  const [row] = await inquiry.rows(`SELECT max(arrived) FROM (${pings})`);
  return Number(row![0]);
}
