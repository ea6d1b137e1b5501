import { keys, measures, type Table } from "../answer.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { countSwitchers } from "../left-out.js";
import { CLIENTS, groupBy, list } from "../sql.js";

/** The condition for a client's first stored ping, whatever the question's range and filters. */
export function isFirstPing({ dataset, isCounted, question }: Inquiry): string {
  // A server's ping may be the first of one account in it, and not of another.
  const also = question.unit ? ["client"] : [];
  return `(${list("id", also)}) IN (SELECT ${list("argMin(id, turn)", also)} FROM (${dataset.firstPings()})
    WHERE ${isCounted} AND client IS NOT NULL GROUP BY client)`;
}

export function clients(inquiry: Inquiry): Promise<Table> {
  const { dataset, groups } = inquiry;
  const facts = inquiry.facts(dataset.pings(inquiry.scope()), "id, client", inquiry.isAskedPing);
  const newClients = `count(CASE WHEN ${isFirstPing(inquiry)} THEN 1 END)`;
  const pings = inquiry.question.unit ? "count(DISTINCT id)" : "count(*)";
  return inquiry.table(
    `SELECT ${list(groups, CLIENTS, newClients, pings)} FROM (${facts}) ${groupBy(groups)}`,
    measures(["clients", "new_clients", "pings"]),
  );
}

export async function experiments(inquiry: Inquiry): Promise<Table> {
  const { dataset, sql } = inquiry;
  const [experiment, branch] = sql.eachPair(sql.keysOf("experiments"), sql.valuesOf("experiments"));
  const columns = `client, ${experiment} AS experiment, ${branch} AS branch`;
  const groups = [...inquiry.groups, "experiment", "branch"];
  const facts = inquiry.facts(dataset.pings(inquiry.scope()), columns, inquiry.isAskedPing);
  const switchers = await countSwitchers(inquiry, facts, ["experiment"]);
  if (switchers)
    inquiry.notes.push(
      `Clients that were in several branches count in each: ${counted(switchers, "client")}.`,
    );
  return inquiry.table(`SELECT ${list(groups, CLIENTS)} FROM (${facts}) ${groupBy(groups)}`, [
    ...keys("experiment", "branch"),
    ...measures(["clients"]),
  ]);
}
