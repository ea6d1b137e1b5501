// A comparison with too many rows. Cutting its answer could part a branch from its baseline, or make a row that was
// cut look like one of zeros. So the question is narrowed instead, to as much as is sure to fit, and asked again.
import type { Table } from "../answer.js";
import { isPeriod } from "../calendar.js";
import { isExperiment } from "../dimensions.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { TooManyRows } from "../mistakes.js";
import type { Question, Selection } from "../question.js";
import { noteOnCut } from "../rows.js";
import { CLIENTS, list } from "../sql.js";
import { findSubject, subjectNames } from "../subject.js";

export async function wholeOrNarrowed(
  inquiry: Inquiry,
  answer: (inquiry: Inquiry) => Promise<Table>,
): Promise<Table> {
  async function attempt(change: Partial<Question>): Promise<Table> {
    const varied = inquiry.varied(change);
    const table = await answer(varied);
    inquiry.notes.push(...varied.notes);
    return table;
  }
  try {
    return await attempt({});
  } catch (error) {
    if (!(error instanceof TooManyRows)) throw error;
    return attempt({ only: await narrowing(inquiry, error) });
  }
}

/** Time takes the room that it needs, so that no series has holes. The other dimensions get what is left. */
async function narrowing(inquiry: Inquiry, refusal: TooManyRows): Promise<Selection[]> {
  const { question, dataset, enrolment, notes } = inquiry;
  const periods = question.by.filter(isPeriod);
  const others = question.by.filter((name) => !isPeriod(name) && !isExperiment(name));
  const branches = `SELECT DISTINCT ${enrolment!.namedBranch} AS branch FROM (${dataset.pings(enrolment!.history)})`;
  // One more row is for what was recorded outside the experiment.
  let room = Math.floor(
    refusal.limit / ((await countRows(inquiry, `(${branches}) WHERE branch IS NOT NULL`)) + 1),
  );
  if (!room) throw refusal;

  const selections: Selection[] = [];
  const cuts: string[] = [];
  if (periods.length) {
    const times = timesOf(apartFromBranches(inquiry, periods));
    const all = await countRows(inquiry, `(${times})`);
    if (all > room) {
      selections.push({ dimensions: periods, rows: await dataset.keep("times", `${times} LIMIT ${room}`) });
      cuts.push(`the latest ${counted(room, "value")} of ${periods.join(" and ")}`);
    }
    room = Math.max(1, Math.floor(room / Math.max(all, 1)));
  }
  if (others.length) {
    const values = await valuesOf(apartFromBranches(inquiry, others));
    const rows = await dataset.keep("leaders", `${values} LIMIT ${room}`, true);
    selections.push({ dimensions: others, rows });
    const kept = counted(await countRows(inquiry, rows), "value");
    cuts.push(`the ${kept} of ${others.join(" and ")} with the most clients`);
  }
  if (!cuts.length) throw refusal;
  notes.push(noteOnCut(refusal, `${cuts.join(", and to ")}, each with all of its branches`));
  return selections;
}

async function countRows(inquiry: Inquiry, from: string): Promise<number> {
  return Number((await inquiry.rows(`SELECT count(*) FROM ${from}`))[0]![0]);
}

/** The question about the metric or the first step, split by `by` alone. */
function apartFromBranches(inquiry: Inquiry, by: string[]): Inquiry {
  const { where, steps } = inquiry.question;
  const conditions = [...where, ...(steps[0]?.where ?? [])].filter(
    ({ dimension }) => !isExperiment(dimension),
  );
  return inquiry.varied({ by, where: conditions, compare: undefined });
}

/** The columns of a `Selection`, and the select list that makes them. */
function keysOf({ question, dimensionSql }: Inquiry): [names: string[], selected: string] {
  const names = question.by.map((_, at) => `key_${at}`);
  return [names, list(question.by.map((name, at) => `${dimensionSql.keyOf(name)} AS ${names[at]}`))];
}

/** The latest first. */
function timesOf(inquiry: Inquiry): string {
  const wider = inquiry.varied({ where: [] });
  const [keys, selected] = keysOf(wider);
  const facts = wider.facts(wider.dataset.pings(wider.scope()), `${selected}, arrived`);
  return `SELECT ${list(keys)} FROM (${facts}) GROUP BY ${list(keys)} ORDER BY max(arrived) DESC`;
}

/** Those that most clients have recorded come first. */
async function valuesOf(inquiry: Inquiry): Promise<string> {
  const { name, type, condition } = (await findSubject(inquiry, subjectNames(inquiry.question)[0]!))!;
  const [keys, selected] = keysOf(inquiry);
  const relation = inquiry.dataset[type === "event" ? "events" : "metrics"](inquiry.scope([name]));
  return `SELECT ${list(keys)} FROM (${inquiry.facts(relation, `${selected}, client`, condition)})
    GROUP BY ${list(keys)} ORDER BY ${CLIENTS} DESC, ${list(keys)}`;
}
