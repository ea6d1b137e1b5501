// From a question to its answer, on any engine.
import type { Declarations } from "../declarations.js";
import type { Answer, Table } from "./answer.js";
import { splitDimension } from "./dimensions.js";
import type { Engine } from "./engine.js";
import { Inquiry, mapOf } from "./inquiry.js";
import { Mistake, unknownName } from "./mistakes.js";
import type { Question, Range } from "./question.js";
import { clients, experiments } from "./questions/clients.js";
import { errors } from "./questions/errors.js";
import { funnel } from "./questions/funnel.js";
import { extras, inventory } from "./questions/inventory.js";
import { metric } from "./questions/metric.js";
import { retention } from "./questions/retention.js";
import { findSubject, knownNames } from "./subject.js";
import { suggestValues } from "./suggest-values.js";

const GENERAL_QUESTIONS = new Map<string, (inquiry: Inquiry) => Promise<Table>>(
  Object.entries({ clients, metrics: inventory, errors, retention, funnel, experiments, extras }),
);

export async function ask(
  engine: Engine,
  question: Question,
  declarations?: Declarations,
  askedAt = Date.now(),
): Promise<Answer> {
  const application = await chooseApplication(engine, question.app);
  return engine.read(application, askedAt, async (dataset) => {
    const inquiry = new Inquiry(question, dataset, declarations);
    const table = await answer(inquiry);
    // A store without pings knows no names, and cannot tell a wrong one.
    if (application) await checkNames(inquiry, table);
    if (!table.rows.length) await suggestValues(inquiry);
    const month = question.by.indexOf("month");
    if (month >= 0) for (const row of table.rows) row[month] = String(row[month]).slice(0, 7);
    return { ...table, notes: [...(application ? dataset.notes : [NO_PINGS]), ...new Set(inquiry.notes)] };
  });
}

export async function askInSql(
  engine: Engine,
  sql: string,
  scope: Range & { app?: string },
): Promise<Answer> {
  const application = await chooseApplication(engine, scope.app);
  return engine.read(application, Date.now(), async (dataset) => ({
    ...(await dataset.selectFromViews(sql, scope)),
    notes: application ? dataset.notes : [NO_PINGS],
  }));
}

const NO_PINGS = "No ping has been stored yet.";

/** Gives an empty id if the store has no application. */
async function chooseApplication(engine: Engine, asked?: string): Promise<string> {
  const stored = (await engine.applications()).sort();
  if (asked === undefined && stored.length > 1) {
    throw new Mistake(`The store has several applications. Choose one with --app: ${stored.join(", ")}.`);
  }
  if (asked === undefined || !stored.length) return stored[0] ?? "";
  // SDKs write "org.example.App" as "org-example-app" in a ping's path.
  const id = stored.find(
    (name) => name === asked || name === asked.replace(/[^a-z0-9]+/gi, "-").toLowerCase(),
  );
  if (!id) throw unknownName("application", asked, stored);
  return id;
}

async function answer(inquiry: Inquiry): Promise<Table> {
  const { what } = inquiry.question;
  const general = GENERAL_QUESTIONS.get(what);
  if (general) return general(inquiry);
  const subject = await findSubject(inquiry, what);
  if (subject) return { ...(await metric(inquiry, subject)), type: subject.type };
  const known = [...GENERAL_QUESTIONS.keys(), ...(await knownNames(inquiry))];
  throw unknownName("question or metric", what, known, '"glean query metrics" lists the metrics.');
}

/** A misspelt ping, experiment or extra would just match nothing. Only then are the stored names looked up. */
async function checkNames(inquiry: Inquiry, { rows }: Table): Promise<void> {
  const { question, dataset, declarations, sql } = inquiry;
  const check = async (
    noun: string,
    name: string,
    declared: string[],
    column: string,
    relation: string,
  ): Promise<void> => {
    if (declared.includes(name)) return;
    const stored = await inquiry.rows(`SELECT DISTINCT ${column} FROM (${relation}) ORDER BY 1`);
    const known = [...declared, ...stored.map(([one]) => String(one))];
    if (!known.includes(name)) throw unknownName(noun, name, known);
  };

  if (question.ping !== undefined && (!rows.length || question.what === "metrics")) {
    await check("ping", question.ping, [...(declarations?.pings.keys() ?? [])], "ping", dataset.pings({}));
  }
  for (const dimension of inquiry.dimensions) {
    const [family, member = ""] = splitDimension(dimension);
    if (family !== "experiment" && family !== "extra") continue;
    const at = question.by.indexOf(dimension);
    if (at >= 0 && rows.some((row) => row[at] !== null)) continue;
    const names = question.steps.length ? question.steps : [question.what];
    const declared = names.flatMap((name) => declarations?.metrics.get(name)?.extraKeys ?? []);
    const members = sql.each(sql.keysOf(mapOf(family)));
    if (family === "extra") await check("extra key", member, declared, members, dataset.events({ names }));
    else await check("experiment", member, [], members, dataset.pings({}));
  }
}
