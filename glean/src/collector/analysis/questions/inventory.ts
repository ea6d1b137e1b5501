// What has been seen: the metrics, beside what is declared, and the extra keys of events.
import { type Cell, keys, measures, sortRows, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import { standings } from "./standing.js";

export async function inventory(inquiry: Inquiry): Promise<Table> {
  const { dataset, declarations } = inquiry;

  const seenIn = (relation: string, type: string): Promise<Cell[][]> =>
    inquiry.rows(`
      SELECT name, kind, count(DISTINCT id), ${CLIENTS}, min(local_day), max(local_day)
      FROM (${inquiry.facts(relation, `name, ${type} AS kind, id, client, ${inquiry.valueOf("day")} AS local_day`, inquiry.isAskedPing)})
      GROUP BY name, kind`);
  const rows = [
    ...(await seenIn(dataset.metrics(inquiry.scope()), "type")),
    ...(await seenIn(dataset.events(inquiry.scope()), "'event'")),
  ];

  const identify = (name: Cell | undefined, type: Cell | undefined): string => `${type} ${name}`;
  const listed = new Set(rows.map(([name, type]) => identify(name, type)));
  for (const [name, { type }] of declarations?.metrics ?? []) {
    if (!listed.has(identify(name, type))) rows.push([name, type, 0, 0, null, null]);
  }
  const everSeen = new Set((await dataset.sightings()).map(({ name, type }) => identify(name, type)));
  const lastDays = rows.flatMap((row) => (row.at(-1) as string | null) ?? []);
  const standingOf = await standings(inquiry, lastDays.sort().at(-1));
  for (const row of rows) {
    const [name, type] = row as [string, string];
    const marks = [!everSeen.has(identify(name, type)) && "never seen", ...standingOf(name, type)];
    row.push(marks.filter(Boolean).join(", ") || null);
  }
  return {
    columns: [
      ...keys("metric", "type"),
      ...measures(["pings", "clients"]),
      ...keys("first_day", "last_day", "status"),
    ],
    rows: sortRows(rows, 2),
  };
}

export function extras(inquiry: Inquiry): Promise<Table> {
  const { dataset, sql } = inquiry;
  const columns = `name, ${sql.each(sql.keysOf("extra"))} AS extra_key`;
  const groups = [...inquiry.groups, "name", "extra_key"];
  return inquiry.table(
    `SELECT ${list(groups, "count(*)")} FROM (${inquiry.facts(dataset.events(inquiry.scope()), columns, inquiry.isAskedPing)})
    ${groupBy(groups)}`,
    [...keys("event", "extra"), ...measures(["events"])],
  );
}
