import { keys, measures, ratio, sortRows, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { groupBy, list, partitionBy } from "../sql.js";
import { Mistake, unknownName } from "../mistakes.js";
import { findSubject, knownNames } from "../subject.js";

/**
 * Each event of a step learns the latest start of any chain that leads to it: if that one is too early for the
 * window, all are. So a step costs one pass over a client's events, however many chains there are.
 */
export async function funnel(inquiry: Inquiry): Promise<Table> {
  inquiry.allowWithinPing(["extra"]);
  inquiry.refuse("compare", "top");
  const { dataset, question, groups, sql } = inquiry;
  const { withinMs } = question;
  const steps = question.steps.map(({ event }) => event);
  const names = [...new Set(steps)];
  const conditions = [];
  for (const name of names) conditions.push(await conditionFor(inquiry, name));

  const earlier = `OVER (${partitionBy([...groups, "client"])} ORDER BY happened, turn, position
    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`;
  let chains = inquiry.facts(
    dataset.events(inquiry.scope(names)),
    "client, name, happened, position, turn",
    "client IS NOT NULL",
    conditions.join(" OR "),
  );
  steps.forEach((step, at) => {
    const start = at ? `max(start_${at - 1}) ${earlier}` : "happened";
    chains = `SELECT *, CASE WHEN name = ${sql.text(step)} THEN ${start} END AS start_${at} FROM (${chains})`;
  });
  const reached = steps.map(
    (_, at) => `count(DISTINCT CASE WHEN happened - start_${at} <= ${withinMs} THEN client END)`,
  );
  const counts = await inquiry.rows(`SELECT ${list(groups, reached)} FROM (${chains}) ${groupBy(groups)}`);

  const rows = sortRows(counts, groups.length).flatMap((row) => {
    const [group, clients] = [row.slice(0, groups.length), row.slice(groups.length)];
    return clients[0]
      ? steps.map((step, at) => [...group, step, clients[at]!, ratio(clients[at], clients[0])])
      : [];
  });
  return inquiry.tableOf(rows, [...keys("step"), ...measures(["clients"]), ...measures(["share"], "share")]);
}

async function conditionFor(inquiry: Inquiry, name: string): Promise<string> {
  const subject = await findSubject(inquiry, name);
  if (!subject) throw unknownName("event", name, await knownNames(inquiry, "event"));
  if (subject.type !== "event")
    throw new Mistake(`A funnel's steps are events, but ${name} is a ${subject.type}.`);
  return subject.condition;
}
