import { groupOf, keys, measures, ratio, type Table } from "../answer.js";
import { allOf } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import { groupBy, list } from "../sql.js";
import { firstPings } from "./clients.js";

/** The range, the filters and the groups pick clients by their first ping. Any later ping is a return. */
export async function retention(inquiry: Inquiry): Promise<Table> {
  inquiry.allowWithinPing([]);
  inquiry.refuse("compare", "top");
  const { dataset, question } = inquiry;
  const start = inquiry.valueOf(question.period);
  const members = inquiry.facts(
    dataset.pings(inquiry.scope()),
    `${start} AS cohort, client AS member`,
    `id IN (${firstPings(inquiry)})`,
  );
  const visits = `SELECT DISTINCT client, ${start} AS visit FROM (${dataset.pings(inquiry.scope())})
    WHERE ${allOf([inquiry.isCounted, inquiry.isInRange, inquiry.isAskedPing])}`;
  const periods = `CAST(date_diff('day', cohort, visit) / ${question.period === "week" ? 7 : 1} AS INTEGER)`;
  const cohorts = [...inquiry.groups, "cohort"];

  const table = await inquiry.table(
    `SELECT ${list(cohorts, `${periods} AS periods`, "count(*)")}
    FROM (${visits}) AS visits JOIN (${members}) AS members ON visits.client = members.member
    ${groupBy([...cohorts, "periods"])}`,
    [...keys("cohort", "period"), ...measures(["clients"]), ...measures(["share"], "share")],
  );
  const sizes = await inquiry.rows(
    `SELECT ${list(cohorts, "count(*)")} FROM (${members}) ${groupBy(cohorts)}`,
  );
  const sizeOf = new Map(sizes.map((row) => [groupOf(row, cohorts.length), row.at(-1)]));
  for (const row of table.rows) row.push(ratio(row.at(-1), sizeOf.get(groupOf(row, cohorts.length))));
  return table;
}
