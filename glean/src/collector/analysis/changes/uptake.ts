// `uptake`: how fast each version was taken up.
import { type Cell, keys, measures, sortRows, type Table } from "../answer.js";
import { DAY_MS } from "../calendar.js";
import { BY_ANY_CLOCK, BY_OWN_CLOCK } from "../device-order.js";
import type { Inquiry } from "../inquiry.js";
import { aboutMembers, memberOf, noteMembers } from "./members.js";

/** A row for each day and version. A client counts once a day, under the version of its last ping, so shares add up to 1. */
export async function uptake(inquiry: Inquiry): Promise<Table> {
  await noteMembers(inquiry);
  const daily = inquiry.varied({ by: ["day"] });
  const pings = daily.facts(
    inquiry.dataset.pings(inquiry.scope()),
    `${memberOf(inquiry)} AS member, installation, version, ended, arrived, turn`,
    `${memberOf(inquiry)} IS NOT NULL`,
    "version IS NOT NULL",
    inquiry.isAskedPing,
  );
  const [day] = daily.groups;
  // By the device's clock, since `seq` orders only the pings of one name.
  const ofDevices = `SELECT ${day}, member, argMax(version, (${BY_OWN_CLOCK}, turn)) AS own_latest,
    max(${BY_ANY_CLOCK}) AS last_moment, max(turn) AS last_turn FROM (${pings}) GROUP BY ${day}, member, installation`;
  const table = await daily.table(
    `SELECT ${day}, latest, count(*) AS members, count(*) / sum(count(*)) OVER (PARTITION BY ${day})
    FROM (SELECT ${day}, argMax(own_latest, (last_moment, last_turn)) AS latest FROM (${ofDevices}) GROUP BY ${day}, member)
    GROUP BY ${day}, latest`,
    [...keys("version"), ...measures(["clients"]), ...measures(["share"], "share")],
  );
  inquiry.notes.push(...daily.notes);

  const rows = sortRows(table.rows, 2);
  const firstDays = new Map<Cell, number>();
  const opening = Date.parse(String(rows[0]?.[0]));
  for (const row of rows) {
    const today = Date.parse(String(row[0]));
    const first = firstDays.get(row[1]!) ?? today;
    firstDays.set(row[1]!, first);
    row.push(first === opening ? null : (today - first) / DAY_MS);
  }
  if (rows.length)
    inquiry.notes.push(
      aboutMembers(
        inquiry,
        "A version's age is in days since its first client. It is not known for one that was in use on the first day.",
      ),
    );
  return { columns: [...table.columns, ...measures(["age"])], rows };
}
