// From a question to its answer, on any engine.
import type { Declarations } from "../declarations.js";
import type { Answer, Table } from "./answer.js";
import { Calendar } from "./calendar.js";
import { checkMetricDimensions, checkNames } from "./check-names.js";
import { localArrival } from "./dimension-sql.js";
import type { Engine } from "./engine.js";
import { Inquiry, scopeOf } from "./inquiry.js";
import { KINDS } from "./kinds.js";
import { noteSwitchers, surveyPings } from "./left-out.js";
import { findMisfit } from "./misfit.js";
import { Mistake, unknownName } from "./mistakes.js";
import type { Question, Range } from "./question.js";
import { metric } from "./questions/metric.js";
import { wholeOrNarrowed } from "./questions/wide-comparison.js";
import { markRange } from "./range-notes.js";
import { SITE_EVENTS } from "./site/facts.js";
import { SUMMARIES } from "./site/summaries.js";
import { findSubject, knownNames } from "./subject.js";
import { suggestValues } from "./suggest-values.js";
import { inUnit } from "./unit.js";

const NO_PINGS = "No ping has been stored yet.";

/** A site's questions write notes on their own events, and those about versions count sessions too. */
const WITH_OWN_SURVEY = new Set([...SITE_EVENTS.keys(), "changes", "uptake"]);

export async function ask(
  engine: Engine,
  question: Question,
  declarations?: Declarations,
  askedAt = Date.now(),
): Promise<Answer> {
  const applications = await chooseApplications(engine, question.apps);
  const calendar = new Calendar(question.timeZone);
  return engine.read(applications, async (stored) => {
    const inquiry = await Inquiry.open(question, {
      dataset: await inUnit(stored, question.unit, declarations),
      declarations,
      calendar,
      now: askedAt,
      localArrival: await localArrival(stored, calendar, scopeOf(question.span)),
    });
    // A store without pings knows no names, and cannot tell a wrong one.
    const table = applications.length ? await checkedTable(inquiry) : await tableFor(inquiry);
    const notes = [...(applications.length ? stored.notes : [NO_PINGS]), ...inquiry.notes];
    const answer = { ...table, notes };
    markRange(answer, question.span, calendar, askedAt);
    return { ...answer, notes: [...new Set(notes)] };
  });
}

export async function askInSql(
  engine: Engine,
  sql: string,
  scope: Range & { apps: string[] },
): Promise<Answer> {
  const applications = await chooseApplications(engine, scope.apps);
  return engine.read(applications, async (dataset) => ({
    ...(await dataset.selectFromViews(sql, scope)),
    notes: applications.length ? dataset.notes : [NO_PINGS],
  }));
}

/** Gives none if the store has no application. */
async function chooseApplications(engine: Engine, asked: string[]): Promise<string[]> {
  const stored = (await engine.applications()).sort();
  if (!asked.length && stored.length > 1) {
    throw new Mistake(`The store has several applications. Choose one with --app: ${stored.join(", ")}.`);
  }
  if (!asked.length || !stored.length) return stored;
  const ids = asked.map((name) => {
    // SDKs write "org.example.App" as "org-example-app" in a ping's path.
    const id = [name, name.replace(/[^a-z0-9]+/gi, "-").toLowerCase()].find((one) => stored.includes(one));
    if (!id) throw unknownName("application", name, stored);
    return id;
  });
  return [...new Set(ids)].sort();
}

async function checkedTable(inquiry: Inquiry): Promise<Table> {
  const { by, where } = inquiry.question;
  const booleans = await checkMetricDimensions(inquiry);
  const table = await (inquiry.enrolment ? wholeOrNarrowed(inquiry, tableFor) : tableFor(inquiry));
  await checkNames(inquiry, table);
  await noteSwitchers(inquiry);
  if (!table.rows.length) await suggestValues(inquiry, where);
  const keys = [...table.rows, ...(table.cohorts ?? []).map(({ key }) => key)];
  for (const at of booleans.map((dimension) => by.indexOf(dimension)).filter((at) => at >= 0)) {
    for (const key of keys) if (key[at] !== null) key[at] = key[at] === "true";
  }
  return table;
}

async function tableFor(inquiry: Inquiry): Promise<Table> {
  const { what } = inquiry.question;
  const kind = KINDS.get(what) ?? SUMMARIES.get(what);
  const subject = kind ? undefined : await findSubject(inquiry, what);
  const misfit = kind || subject ? findMisfit(inquiry.question, subject?.type) : undefined;
  if (misfit) throw new Mistake(misfit.message);
  if (kind) {
    const table = await kind(inquiry);
    if (!WITH_OWN_SURVEY.has(what)) await surveyPings(inquiry);
    return table;
  }
  if (subject) return { ...(await metric(inquiry, subject)), type: subject.type };
  const known = [...KINDS.keys(), ...(await knownNames(inquiry))];
  throw unknownName("question or metric", what, known, '"glean query metrics" lists the metrics.');
}
