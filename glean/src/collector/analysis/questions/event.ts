// How often an event happened, or what one of its numeric extras held.
import { measures, type Table } from "../answer.js";
import { counted, formatMeasure } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { type Figure, survey, surveyScope } from "../left-out.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import type { Subject } from "../subject.js";
import { compare, toBeSummed } from "./compare.js";
import { exactSamples, measureSamples } from "./samples.js";

/** At the rate 0 nothing is recorded, so an event that claims it stands only for itself. */
const SAMPLED_RATE = "CASE WHEN sample_rate > 0 AND sample_rate < 1 THEN sample_rate END";

/** The least and the greatest rate at which events were sampled. */
export const SAMPLE_RATES: Figure[] = [
  ["min", SAMPLED_RATE],
  ["max", SAMPLED_RATE],
];

/** How many events one that was recorded stands for. */
const STANDS_FOR = `1 / coalesce(${SAMPLED_RATE}, 1)`;

/** The start of a note. `rates` are the figures of `SAMPLE_RATES`. */
export function sampling(name: string, rates: number[]): string {
  const shown = [...new Set(rates)].map((rate) => `${rate} (${formatMeasure(rate, { unit: "share" })})`);
  return `${name} was sampled at a rate of ${shown.join(" to ")}`;
}

export async function event(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { groups, dataset, question } = inquiry;
  const relation = dataset.events(inquiry.scope([subject.name]));
  if (question.of !== undefined) return numericExtra(inquiry, subject, relation, question.of);

  const surveyed = dataset.events(surveyScope(inquiry, subject.name));
  const rates = await survey(inquiry, surveyed, subject.condition, SAMPLE_RATES);
  const facts = await toBeSummed(inquiry, inquiry.facts(relation, "client, sample_rate", subject.condition), {
    times: "1",
    stands_for: STANDS_FOR,
  });
  const figures = {
    events: "sum(times)",
    clients: CLIENTS,
    ...(rates[0] && { estimated_events: "round(sum(stands_for))" }),
  };
  if (rates[0]) {
    inquiry.notes.push(
      `${sampling(subject.name, rates)}. "estimated_events" makes up for that, but "events" and "clients" count only what was recorded.`,
    );
  }
  const table = await inquiry.table(
    `SELECT ${list(groups, Object.values(figures))} FROM (${facts}) ${groupBy(groups)}`,
    measures(Object.keys(figures)),
  );
  // Branches may be sampled at different rates, so they are compared by their estimates.
  return compare(inquiry, table, {
    facts,
    amount: "sum(stands_for)",
    empty: Object.keys(figures).map(() => 0),
  });
}

async function numericExtra(
  inquiry: Inquiry,
  { name, condition }: Subject,
  relation: string,
  key: string,
): Promise<Table> {
  const { sql, notes } = inquiry;
  const text = sql.lookUp("extra", key);
  const [all = 0, numbers = 0, integers, ...rates] = await survey(inquiry, relation, condition, [
    ["count", "1"],
    ["count", sql.toNumber(text)],
    ["count", sql.toInteger(text)],
    ...SAMPLE_RATES,
  ]);
  if (all > numbers)
    notes.push(`The answer leaves out ${counted(all - numbers, "event")} with no number in extra.${key}.`);
  if (rates[0]) {
    notes.push(
      `${sampling(name, rates)}. "estimated_events" makes up for that, but the other measures are of what was recorded.`,
    );
  }
  // Integers keep all their digits, unless a fraction is among them.
  const number = integers === numbers ? sql.toInteger(text) : sql.toNumber(text);
  return measureSamples(inquiry, (asked) => {
    const facts = asked.facts(
      relation,
      `client, ${number} AS held, ${STANDS_FOR} AS stands_for`,
      condition,
      `${number} IS NOT NULL`,
    );
    return exactSamples(asked, facts, "held", {}, rates[0] ? "stands_for" : undefined);
  });
}
