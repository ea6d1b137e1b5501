// `glean query vitals`.
import { type Column, measures, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { groupBy, list } from "../sql.js";
import { VITAL } from "./facts.js";
import { NO_PAGE, noteFlaws } from "./flaws.js";
import { type Events, eventsAround, findEvents, splitAlsoBy, withAskedVisits } from "./relations.js";

export const VITAL_COLUMNS: Column[] = [...measures(["samples", "p75"]), ...measures(["good"], "share")];

export const vitalMeasures = ({ sql }: Inquiry): string[] => [
  "count(*)",
  sql.percentile("site_value", 0.75),
  "avg(site_good)",
];

const IS_SAMPLE = "site_kind IS NOT NULL AND site_value IS NOT NULL";

/** The last event of each id, with `vital`. Its `site_value` is in milliseconds, and for CLS the score. */
export function vitalSamples(inquiry: Inquiry, events: Events): string {
  const reports = `SELECT *, site_kind AS vital FROM (${eventsAround(inquiry, events)}) WHERE ${IS_SAMPLE}`;
  // Few ids come twice, and finding those costs far less than sorting the reports of all.
  const all = eventsAround(inquiry, { ...events, condition: "true" });
  const repeated = `SELECT site_key FROM (${all}) GROUP BY site_key HAVING count(*) > 1`;
  const replaced = `SELECT id AS replaced_id, position AS replaced_position, nullIf(place, 1) AS later_reports FROM (
    SELECT id, position, row_number() OVER (PARTITION BY site_key, installation ORDER BY device_order DESC, turn DESC) AS place
    FROM (${reports}) WHERE site_key IN (${repeated})) WHERE place > 1`;
  return `SELECT * FROM (${reports}) AS reports LEFT JOIN (${replaced}) AS replaced
    ON id = replaced_id AND position = replaced_position WHERE later_reports IS NULL`;
}

/** Writes the question's notes, and gives a row for each sample: the groups, `site_value` and `site_good`. */
export async function vitalFacts(inquiry: Inquiry): Promise<string> {
  const events = await findEvents(inquiry, VITAL);
  await noteFlaws(inquiry, events, [
    NO_PAGE,
    [`NOT (${IS_SAMPLE})`, (some) => `The answer leaves out ${some} whose name or value cannot be read.`],
  ]);
  return inquiry.facts(
    await withAskedVisits(inquiry, vitalSamples(inquiry, events)),
    "site_value, site_good",
  );
}

export async function vitals(asked: Inquiry): Promise<Table> {
  const inquiry = splitAlsoBy(asked, ["vital"]);
  const { groups } = inquiry;
  return inquiry.table(
    `SELECT ${list(groups, vitalMeasures(inquiry))} FROM (${await vitalFacts(inquiry)}) ${groupBy(groups)}`,
    VITAL_COLUMNS,
  );
}
