// Notes on the events that a site's question can use only in part.
import { isWithinPing } from "../dimensions.js";
import type { Inquiry } from "../inquiry.js";
import { list } from "../sql.js";
import type { Events } from "./relations.js";

/** A condition, and what is said of the events that meet it, after their number. */
export type Flaw = [condition: string, consequence: string];

export const NO_PAGE: Flaw = [
  "site_page IS NULL",
  "The URL is missing or cannot be read in %. Their page is null.",
];

/** Counts each flaw in the range, in one pass. `%` in a sentence stands for the count and the `noun`. */
export async function noteFlaws(
  inquiry: Inquiry,
  events: Events,
  noun: string,
  flaws: Flaw[],
): Promise<void> {
  if (!events.exist) return void inquiry.notes.push(`No stored ping holds the event ${events.name}.`);
  const where = inquiry.question.where.filter(({ dimension }) => !isWithinPing(dimension));
  const wider = inquiry.varied({ by: [], where });
  const figures = [
    "min(CASE WHEN sample_rate > 0 AND sample_rate < 1 THEN sample_rate END)",
    ...flaws.map(([condition]) => `count(CASE WHEN ${condition} THEN 1 END)`),
  ];
  const relation = wider.dataset.events(wider.scope([events.name]));
  const [row] = await wider.rows(
    `SELECT ${list(figures)} FROM (${wider.facts(relation, "*", events.condition)})`,
  );
  const [rate, ...counts] = row!.map(Number);
  if (rate) {
    inquiry.notes.push(
      `${events.name} was sampled, at a rate as low as ${rate}. The counts are of what was recorded.`,
    );
  }
  for (const [at, count] of counts.entries()) {
    const counted = `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
    if (count) inquiry.notes.push(flaws[at]![1].replace("%", counted));
  }
}
