// `glean query site`: views and visits.
import { type Column, measures, type Table } from "../answer.js";
import { familyOf } from "../dimensions.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import { VIEW } from "./facts.js";
import { type Flaw, NO_PAGE, noteFlaws } from "./flaws.js";
import {
  asksAboutVisits,
  type Events,
  eventsAround,
  findEvents,
  firstViews,
  withVisits,
} from "./relations.js";

export const TRAFFIC_COLUMNS: Column[] = [
  ...measures(["views", "visits", "clients"]),
  ...measures(["bounce_rate"], "share"),
  ...measures(["visit_seconds"], "second"),
];

export const VIEW_MEASURES = { views: "count(*)", clients: CLIENTS };
export const VISIT_MEASURES = {
  visits: "count(*)",
  bounce_rate: "avg(bounced)",
  visit_seconds: "avg(seconds)",
};

const FLAWS: Flaw[] = [
  NO_PAGE,
  [
    "site_referrer = 'unreadable'",
    (some) => `The referrer cannot be read in ${some}, and gives no source there.`,
  ],
  ["session IS NULL", (some) => `The session id is missing from ${some}. Such views belong to no visit.`],
  [
    "installation IS NULL",
    (some) =>
      `The client id is missing from ${some}. Such views count for neither clients, bounce rate nor visit length, ` +
      "and after a visit's first document they have no entry page or source.",
  ],
];

/** Writes the question's notes. */
export async function findViews(inquiry: Inquiry): Promise<Events> {
  const views = await findEvents(inquiry, VIEW);
  await noteFlaws(inquiry, views, FLAWS);
  return views;
}

/** A row for each view that the question asks about: the groups, and `client`. */
export function viewFacts(inquiry: Inquiry, views: string): string {
  return inquiry.facts(asksAboutVisits(inquiry) ? withVisits(views, views) : views, "client");
}

/** A row for each visit in each group: the groups, `bounced` and `seconds`. */
export function visitFacts(inquiry: Inquiry, views: string): string {
  const isAboutPages = inquiry.dimensions.some((name) => ["page", "extra"].includes(familyOf(name)));
  if (!isAboutPages) return inquiry.facts(firstViews(views), "bounced, seconds");
  // A visit counts for each page that it has seen. In all else, its time included, it is like its first view.
  const seen = `SELECT * REPLACE (seen_page AS page, seen_extra AS extra) FROM (
    SELECT * FROM (${firstViews(views)}) AS firsts
    JOIN (SELECT session AS seen_in, page AS seen_page, extra AS seen_extra FROM (${views})) AS seen ON session = seen_in)`;
  return `SELECT DISTINCT * FROM (${inquiry.facts(seen, "session, bounced, seconds")})`;
}

export async function traffic(inquiry: Inquiry): Promise<Table> {
  const found = await findViews(inquiry);
  const views = eventsAround(inquiry, found);
  const { groups } = inquiry;
  const part = (facts: string, own: Record<string, string>): string => {
    const figures = TRAFFIC_COLUMNS.map(
      ({ name, unit }) => `${own[name] ?? (unit ? "NULL" : 0)} AS part_${name}`,
    );
    return `SELECT ${list(groups, figures)} FROM (${facts}) ${groupBy(groups)}`;
  };
  const parts = `${part(viewFacts(inquiry, views), VIEW_MEASURES)}
    UNION ALL ${part(visitFacts(inquiry, views), VISIT_MEASURES)}`;
  const merged = TRAFFIC_COLUMNS.map(({ name }) => `max(part_${name})`);
  const table = await inquiry.table(
    `SELECT ${list(groups, merged)} FROM (${parts}) ${groupBy(groups)}`,
    TRAFFIC_COLUMNS,
  );
  return { ...table, type: found.exist ? "event" : undefined };
}
