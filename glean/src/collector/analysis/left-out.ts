// Notes on the pings that an answer leaves out, or counts only in part.
import { DELETION_PINGS } from "../record.js";
import { isExperiment, isWithinPing } from "./dimensions.js";
import { allOf, among, type Scope } from "./engine.js";
import { counted } from "./formats.js";
import type { Inquiry } from "./inquiry.js";
import { CLIENTS, list } from "./sql.js";

/** An aggregate function, and the expression that it is applied to. */
export type Figure = [aggregate: "count" | "min" | "max", of: string];

/**
 * Writes the notes on the rows of `relation` that pass `condition` and that the question asks about. The same pass
 * works out `figures` over those of them that count. A figure of no rows is 0.
 */
export async function survey(
  inquiry: Inquiry,
  relation: string,
  condition?: string,
  figures: Figure[] = [],
  notesAnonymous = true,
): Promise<number[]> {
  const { isCounted, notes, sql } = inquiry;
  const pingsWhere = (test: string): string => `count(DISTINCT CASE WHEN ${test} THEN id END)`;
  const aggregates = [
    pingsWhere(`NOT (${isCounted}) AND robot`),
    pingsWhere(`NOT (${isCounted}) AND NOT robot`),
    notesAnonymous ? pingsWhere(`${isCounted} AND client IS NULL`) : "0",
    ...figures.map(([aggregate, of]) => `${aggregate}(CASE WHEN ${isCounted} THEN ${of} END)`),
  ];
  // Most rows add to no aggregate, and cost less if they are dropped at once.
  const adds = [`NOT (${isCounted})`, "client IS NULL", ...figures.map(([, of]) => `(${of}) IS NOT NULL`)];
  // Enrolment reads all of history, which these counts can do without.
  const { isAsked } = inquiry.varied({ compare: undefined });
  const [row] = await inquiry.rows(`SELECT ${list(aggregates)} FROM (${relation})
    WHERE ${allOf([`NOT ${among(sql, "ping", DELETION_PINGS)}`, isAsked, condition, adds.join(" OR ")])}`);
  const [robots = 0, tagged = 0, anonymous = 0, ...results] = row!.map(Number);

  const leftOut = [
    robots && `${counted(robots, "ping")} from robots or headless browsers`,
    tagged && `${counted(tagged, "ping")} with the source tag "automation"`,
  ].filter(Boolean);
  if (leftOut.length)
    notes.push(`The answer leaves out ${leftOut.join(" and ")}. To count them, use --automation.`);
  const { unit } = inquiry.question;
  if (anonymous && unit) {
    notes.push(
      `Of ${counted(anonymous, "ping")}, such as a server's, some or all belongs to no ${unit}. That part adds to totals, but to no count of people.`,
    );
  } else if (anonymous) {
    notes.push(
      `The client id is missing from ${counted(anonymous, "ping")}. Such pings add to totals, but to no count of clients.`,
    );
  }
  return results;
}

/** What `survey` needs of a metric or an event. It splits by nothing, unless groups are picked, so it may be spared a join. */
export function surveyScope(inquiry: Inquiry, name: string): Scope {
  return (inquiry.question.only ? inquiry : inquiry.varied({ by: [] })).scope([name]);
}

/** The same question, without the dimensions that a ping as a whole does not have. */
export function ofWholePings(inquiry: Inquiry): Inquiry {
  const { by, where } = inquiry.question;
  return inquiry.varied({
    by: by.filter((dimension) => !isWithinPing(dimension)),
    where: where.filter(({ dimension }) => !isWithinPing(dimension)),
    steps: [],
  });
}

/** For a question that is not about one metric. */
export async function surveyPings(inquiry: Inquiry): Promise<void> {
  const wider = ofWholePings(inquiry);
  await survey(wider, wider.dataset.pings(wider.scope()), wider.isAskedPing);
  inquiry.notes.push(...wider.notes);
}

/** Only a comparison keeps a client to one branch. */
export async function noteSwitchers(inquiry: Inquiry): Promise<void> {
  if (inquiry.enrolment) return;
  for (const dimension of inquiry.question.by.filter(isExperiment)) {
    const wider = ofWholePings(inquiry);
    const facts = wider.facts(
      wider.dataset.pings(wider.scope()),
      `client, ${wider.valueOf(dimension)} AS branch`,
    );
    const count = await countSwitchers(inquiry, facts);
    if (!count) continue;
    inquiry.notes.push(
      `Clients that were in several branches of ${dimension} count in each: ${counted(count, "client")}. To keep them in their first, use --compare.`,
    );
  }
}

/** `sightings` has the columns `client` and `branch`, and those that tell experiments `apart` if it has several. */
export async function countSwitchers(
  inquiry: Inquiry,
  sightings: string,
  apart: string[] = [],
): Promise<number> {
  const [row] = await inquiry.rows(`SELECT ${CLIENTS} FROM (
    SELECT client FROM (${sightings}) GROUP BY ${list("client", apart)} HAVING min(branch) <> max(branch))`);
  return Number(row![0]);
}
