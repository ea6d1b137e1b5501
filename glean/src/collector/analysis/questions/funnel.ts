// How many clients take some steps in order. A chain of steps belongs to its first, and the others may be anywhere.
import { type Cell, keys, measures, ratio, sortRows, type Table } from "../answer.js";
import { DAY_MS } from "../calendar.js";
import type { Step } from "../conditions.js";
import { allOf } from "../engine.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { Mistake, unknownName } from "../mistakes.js";
import type { Moments } from "../moments.js";
import { groupBy, isSame, list, partitionBy } from "../sql.js";
import { findSubject, knownNames, type Subject, subjectNames } from "../subject.js";
import { suggestValues } from "../suggest-values.js";
import { Branches, comparisonColumns } from "./branches.js";
import { SAMPLE_RATES, sampling } from "./event.js";
import { acrossDevices, RUNS_BACKWARDS, timeline, TIMELINE_COLUMNS, TIMELINE_ORDER } from "./timeline.js";

/** A later step is looked for in pings that arrived up to this long before or after the range and its window. */
const MAX_DELAY_MS = 30 * DAY_MS;

/** Rows of the groups, then how many clients reach each step. That is `null` where it cannot be known. */
type Counts = Cell[][];

export async function funnel(inquiry: Inquiry): Promise<Table> {
  const { question, groups, enrolment } = inquiry;
  const { steps } = question;
  const subjects = [];
  for (const [at, step] of steps.entries()) subjects.push(await subjectOf(inquiry, step, at === 0));
  const tests = subjects.map(({ condition }, at) =>
    allOf([condition, inquiry.dimensionSql.passes(steps[at]!.where)]),
  );
  const events = eventsAround(inquiry, tests);
  const known = await countKnownSteps(inquiry, events, tests);
  if (new Set(subjects.flatMap(({ pings }) => pings)).size > 1)
    await noteSetbacks(inquiry, events, tests[0]!);
  const reached = steps.map(
    (_, at) => `count(DISTINCT CASE WHEN moment - start_${at} <= ${question.withinMs} THEN client END)`,
  );
  const wide = await inquiry.table(
    `SELECT ${list(groups, reached)} FROM (${chains(inquiry, events, tests)}) ${groupBy(groups)}`,
    measures(steps.map(() => "clients")),
  );
  const counts = wide.rows.filter((row) => row[groups.length]);

  const branches = enrolment && (await Branches.read(inquiry, enrolment));
  counts.push(...(branches?.absentFrom(counts) ?? []).map((group) => [...group, ...steps.map(() => 0)]));
  for (const row of counts) row.fill(null, groups.length + known);
  const compared = branches && comparer(inquiry, branches, counts);
  const rows = sortRows(counts, groups.length).flatMap((row) => {
    const [group, clients] = [row.slice(0, groups.length), row.slice(groups.length)];
    return steps.map(({ text }, at) => [
      ...group,
      text,
      clients[at]!,
      ratio(clients[at], clients[0]),
      ...(compared?.(group, at) ?? []),
    ]);
  });
  return inquiry.tableOf(rows, [
    ...[...keys("step"), ...measures(["clients"]), ...measures(["share"], "share")],
    ...(branches ? comparisonColumns({ unit: "share" }) : []),
  ]);
}

async function subjectOf(inquiry: Inquiry, { event, where }: Step, isFirst: boolean): Promise<Subject> {
  const own = inquiry.varied(isFirst ? { where: [...inquiry.question.where, ...where] } : { by: [], where });
  const subject = await findSubject(own, event);
  inquiry.notes.push(...own.notes);
  if (!subject) throw unknownName("event", event, await knownNames(inquiry, "event"));
  if (subject.type !== "event")
    throw new Mistake(`A funnel's steps are events, but ${event} is a ${subject.type}.`);
  return subject;
}

/** The events of the steps, from all days on which a chain that begins in the range may have one. */
function eventsAround(inquiry: Inquiry, tests: string[]): string {
  const { span, withinMs } = inquiry.question;
  const since = span.since === undefined ? undefined : span.since - MAX_DELAY_MS;
  const until = span.until === undefined ? undefined : span.until + withinMs + MAX_DELAY_MS;
  const scope = inquiry.varied({ span: { since, until } }).scope(subjectNames(inquiry.question));
  return `SELECT * FROM (${inquiry.withDimensions(inquiry.dataset.events(scope))})
    WHERE ${inquiry.isCounted} AND (${tests.join(" OR ")})`;
}

/** How many steps can be followed. One whose events all lack a client id cannot. Writes the notes on the steps. */
async function countKnownSteps(inquiry: Inquiry, events: string, tests: string[]): Promise<number> {
  const { question, notes } = inquiry;
  const figures = [["count", "1"], ["count", "client"], ...SAMPLE_RATES];
  const aggregates = tests.flatMap((test) =>
    figures.map(([aggregate, of]) => `${aggregate}(CASE WHEN ${test} THEN ${of} END)`),
  );
  const [row] = await inquiry.rows(`SELECT ${list(aggregates)} FROM (${events})`);
  for (const [at, { text, where }] of question.steps.entries()) {
    const [all, identified, ...rates] = row!
      .slice(at * figures.length, (at + 1) * figures.length)
      .map(Number);
    if (!all) await suggestValues(inquiry, where);
    if (rates[0])
      notes.push(`${sampling(text, rates)}, so the funnel has only the chains that were recorded whole.`);
    if (!all || identified) continue;
    notes.push(
      `${text} came only in pings without a client id, so no client can be followed to that step or past it.`,
    );
    return at;
  }
  return tests.length;
}

/** Pings of different names share no `seq`, so nothing tells their order where the device's clock does not. */
async function noteSetbacks(inquiry: Inquiry, events: string, isFirstStep: string): Promise<void> {
  const marked = `SELECT client, installation, ping, ${allOf([isFirstStep, inquiry.isAsked])} AS is_start,
    ${RUNS_BACKWARDS} AS runs_backwards FROM (${events}) WHERE client IS NOT NULL AND installation IS NOT NULL`;
  const ofDevices = `SELECT client, max(is_start) AS starts, max(runs_backwards) AND min(ping) <> max(ping) AS is_doubtful
    FROM (${marked}) GROUP BY client, installation`;
  const [row] = await inquiry.rows(`SELECT count(*)
    FROM (SELECT client FROM (${ofDevices}) GROUP BY client HAVING max(starts) AND max(is_doubtful))`);
  const doubtful = Number(row![0]);
  if (!doubtful) return;
  inquiry.notes.push(
    `The funnel may miss steps of ${counted(doubtful, inquiry.question.unit ?? "client")}, whose clock was set back or whose pings arrived out of order. ` +
      "The steps are in pings of different names, which only that clock can put in order.",
  );
}

/**
 * Gives each event `start_N`: if it is step N, the latest start of any chain that leads to it. If that one is too early
 * for the window, all are. So a step costs one pass over a client's events, however many chains there are.
 */
function chains(inquiry: Inquiry, events: string, tests: string[]): string {
  const { groups } = inquiry;
  const marks = tests.map((test, at) => `${at ? test : allOf([test, inquiry.isAsked])} AS is_${at}`);
  const marked = `SELECT ${list(inquiry.selectGroups, "client", TIMELINE_COLUMNS, marks)} FROM (${events}) WHERE ${mayStart(inquiry, tests[0]!)}`;
  const onDevices = timeline(inquiry.sql, marked);
  const timed = inquiry.question.unit ? acrossDevices(onDevices) : onDevices;
  const earlier = `OVER (${partitionBy([...groups, "client"])} ORDER BY ${TIMELINE_ORDER}
    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`;
  return tests.reduce(
    (relation, _, at) =>
      `SELECT *, CASE WHEN is_${at} THEN ${at ? `max(start_${at - 1}) ${earlier}` : "moment"} END AS start_${at} FROM (${relation})`,
    groups.length ? inEachGroup(inquiry, timed) : timed,
  );
}

/** Spares sorting the events of the days around the range, of all the clients that have no first step in it. */
function mayStart(inquiry: Inquiry, isFirstStep: string): string {
  const { question, dataset, enrolment } = inquiry;
  const { since, until } = question.span;
  // In a comparison the step's conditions may need the enrolment, which costs more than this saves.
  if ((since === undefined && until === undefined) || enrolment) return "client IS NOT NULL";
  const firstSteps = dataset.events(inquiry.scope([question.steps[0]!.event]));
  return `client IN (SELECT client FROM (${firstSteps}) WHERE client IS NOT NULL AND ${isFirstStep})`;
}

/** Repeats a client's events for each group in which it has a first step. A chain starts only in its own group. */
function inEachGroup({ groups, question }: Inquiry, events: string): string {
  const starts = `SELECT ${list(groups.map((group) => `${group} AS first_${group}`))}, client AS starter,
      min(moment) AS earliest, max(moment) AS latest
    FROM (${events}) WHERE is_0 ${groupBy([...groups, "client"])}`;
  const isOwn = groups.map((group) => isSame(group, `first_${group}`));
  const kept = list(
    "client",
    TIMELINE_ORDER,
    question.steps.slice(1).map((_, at) => `is_${at + 1}`),
  );
  return `SELECT ${list(
    groups.map((group) => `first_${group} AS ${group}`),
    kept,
  )}, is_start AS is_0 FROM (
    SELECT ${list(
      groups.map((group) => `first_${group}`),
      kept,
    )}, ${allOf(["is_0", ...isOwn])} AS is_start
    FROM (${events}) AS taken JOIN (${starts}) AS starts ON taken.client = starts.starter
    WHERE moment BETWEEN earliest AND latest + ${question.withinMs})`;
}

/** Compares the share of the enrolled clients that reach a step. A share of the first step would let a branch pick them. */
function comparer(
  inquiry: Inquiry,
  branches: Branches,
  counts: Counts,
): (group: Cell[], step: number) => Cell[] {
  const { groups, question, notes } = inquiry;
  const countsOf = new Map(counts.map((row) => [branches.keyOf(row), row.slice(groups.length)]));
  const isReached = question.steps.map((_, at) =>
    counts.some((row) => branches.isBranch(row) && row[groups.length + at]),
  );
  const unreached = question.steps[isReached.indexOf(false)];
  if (unreached)
    notes.push(
      `The branches cannot be compared from ${unreached.text} on: no enrolled client is known to have reached it.`,
    );
  notes.push(
    'The comparison is of "per_client", which is the share of all enrolled clients that reach a step.',
  );
  return (group, step) =>
    branches.compare(group, (one): Moments | undefined => {
      const count = branches.enrolled(one);
      const mean = Number(countsOf.get(branches.keyOf(one))?.[step] ?? 0) / count;
      return count && isReached[step] ? { count, mean, variance: mean * (1 - mean) } : undefined;
    });
}
