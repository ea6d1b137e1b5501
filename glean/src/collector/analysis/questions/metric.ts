// One metric or event, measured as its kind of value calls for.
import type { ValueKind } from "../../../core/metric-types.js";
import { ERROR_PREFIX } from "../../payload.js";
import { rowOfSection, sampleUnit } from "../../sections.js";
import { NANOSECONDS_IN } from "../../units.js";
import { keys, measures, ratio, type Table } from "../answer.js";
import { LABEL_DIMENSIONS } from "../dimensions.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import type { Subject } from "../subject.js";
import { compare } from "./compare.js";
import { histogram, percentiles, type Samples } from "./samples.js";

const MEASURERS: Record<ValueKind, (inquiry: Inquiry, subject: Subject) => Promise<Table>> = {
  count: counter,
  event,
  rate,
  distribution: (inquiry, subject) => sampled(inquiry, subject, bucketed),
  quantity: (inquiry, subject) => sampled(inquiry, subject, exact),
  timespan: (inquiry, subject) => sampled(inquiry, subject, exact),
  flag: latestValues,
  text: latestValues,
  list: latestValues,
  object: latestValues,
};

export function metric(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { value: kind, labels } = rowOfSection(subject.type);
  const hasSamples = ["distribution", "quantity", "timespan"].includes(kind);
  inquiry.allowWithinPing(
    kind === "event" ? ["extra"] : [...LABEL_DIMENSIONS[labels], ...(hasSamples ? ["bucket"] : [])],
  );
  return MEASURERS[kind](inquiry, subject);
}

/** The metric's rows: their groups, `client`, then `columns`. */
function everyValue(inquiry: Inquiry, subject: Subject, columns: string, condition?: string): string {
  const relation = inquiry.dataset.metrics(inquiry.scope([subject.name]));
  return inquiry.facts(relation, `client, ${columns}`, subject.condition, condition);
}

/** The same, but of each client only those from its latest ping in each group. */
function latestValue(inquiry: Inquiry, subject: Subject, columns: string, condition?: string): string {
  const { groups, question } = inquiry;
  // A ping's id implies all of its groups but these.
  const labels = groups.filter((_, at) => ["key", "label"].includes(question.by[at]!));
  const latest = `SELECT ${list("argMax(id, turn)", labels)}
    FROM (${everyValue(inquiry, subject, "id, turn", condition)}) ${groupBy([...groups, "client"])}`;
  return `SELECT * FROM (${everyValue(inquiry, subject, `id, ${columns}`, condition)})
    WHERE client IS NULL OR (${list("id", labels)}) IN (${latest})`;
}

/** For what adds up. A metric that outlives its ping repeats its running total, which must count once. */
function addends(inquiry: Inquiry, subject: Subject, columns: string, condition?: string): string {
  const { name, declared } = subject;
  if (!declared && !name.startsWith(ERROR_PREFIX))
    inquiry.notes.push(`${name} is not in any definitions given, so its lifetime is taken to be "ping".`);
  if (!declared || declared.lifetime === "ping") return everyValue(inquiry, subject, columns, condition);
  inquiry.notes.push(
    `${name} has the lifetime "${declared.lifetime}", so each client counts with its latest ping in a row.`,
  );
  return latestValue(inquiry, subject, columns, condition);
}

/** A number that does not fit 64 bits is read as NULL, and costs only itself. */
const IS_NUMBER = "value IS NOT NULL";

async function counter(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { groups } = inquiry;
  const facts = addends(inquiry, subject, "value", IS_NUMBER);
  const table = await inquiry.table(
    `SELECT ${list(groups, "sum(value)", CLIENTS)} FROM (${facts}) ${groupBy(groups)}`,
    measures(["total", "clients"]),
  );
  return compare(inquiry, table, { facts, amount: "sum(value)" });
}

async function event(inquiry: Inquiry, { name, condition }: Subject): Promise<Table> {
  const { groups, dataset } = inquiry;
  const facts = inquiry.facts(dataset.events(inquiry.scope([name])), "client", condition);
  const table = await inquiry.table(
    `SELECT ${list(groups, "count(*)", CLIENTS)} FROM (${facts}) ${groupBy(groups)}`,
    measures(["events", "clients"]),
  );
  return compare(inquiry, table, { facts, amount: "count(*)" });
}

async function rate(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { groups } = inquiry;
  const facts = addends(inquiry, subject, "value, denominator", `${IS_NUMBER} AND denominator IS NOT NULL`);
  const table = await inquiry.table(
    `SELECT ${list(groups, "sum(value)", "sum(denominator)")} FROM (${facts}) ${groupBy(groups)}`,
    [...measures(["numerator", "denominator"]), ...measures(["ratio"], "share")],
  );
  for (const row of table.rows) row.push(ratio(row.at(-2), row.at(-1)));
  return compare(inquiry, table, { facts, amount: "sum(value)", per: "sum(denominator)", unit: "share" });
}

async function latestValues(inquiry: Inquiry, subject: Subject): Promise<Table> {
  inquiry.refuse("compare");
  const kind = rowOfSection(subject.type).value;
  const facts = latestValue(inquiry, subject, kind === "list" ? "items" : "text");
  const shown = `${kind === "list" ? inquiry.sql.each("items") : "text"} AS shown`;
  const groups = [...inquiry.groups, "shown"];
  const { columns, rows } = await inquiry.table(
    `SELECT ${list(groups, CLIENTS, "count(DISTINCT CASE WHEN client IS NULL THEN id END)")}
    FROM (SELECT ${list(inquiry.groups, "id, client", shown)} FROM (${facts})) ${groupBy(groups)}`,
    [...keys("value"), ...measures(["clients", "anonymous_pings"])],
    2,
  );
  if (kind === "flag") for (const row of rows) row[groups.length - 1] = row[groups.length - 1] === "true";
  // Without this column, a metric whose ping carries no client id would show nothing but zeros.
  if (rows.some((row) => row.at(-1))) return { columns, rows };
  return { columns: columns.slice(0, -1), rows: rows.map((row) => row.slice(0, -1)) };
}

async function sampled(inquiry: Inquiry, subject: Subject, read: typeof exact): Promise<Table> {
  const { by } = inquiry.question;
  if (!by.includes("bucket")) {
    const samples = read(inquiry, subject);
    return compare(inquiry, await percentiles(inquiry, samples), samples.ofEachClient);
  }
  inquiry.refuse("compare", "top");
  const unbucketed = inquiry.varied({ by: by.filter((dimension) => dimension !== "bucket") });
  const samples = read(unbucketed, subject);
  inquiry.notes.push(...unbucketed.notes);
  return histogram(inquiry, samples);
}

function bucketed(inquiry: Inquiry, subject: Subject): Samples {
  const { groups, sql } = inquiry;
  const unit = sampleUnit(rowOfSection(subject.type)) ?? subject.declared?.unit;
  const facts = addends(inquiry, subject, "value, bucket_minimums, bucket_counts");
  const [minimum, count] = sql.eachPair("bucket_minimums", "bucket_counts");
  return {
    unit,
    isExact: false,
    facts,
    weighted: `SELECT * FROM (SELECT ${list(groups, `${minimum} AS sampled`, `${count} AS weight`)} FROM (${facts}))
      WHERE sampled IS NOT NULL AND weight > 0`,
    ofEachClient: { facts, amount: "sum(value)", per: `sum(${sql.sumOf("bucket_counts")})`, unit },
  };
}

function exact(inquiry: Inquiry, subject: Subject): Samples {
  const { groups, sql } = inquiry;
  // Releases of an application may have declared a timespan in different units. The finest loses nothing.
  const units = [...NANOSECONDS_IN].filter(([unit]) => subject.sightings.some((one) => one.unit === unit));
  const [unit = subject.declared?.unit, finest = 1] = units[0] ?? [];
  if (units.length) inquiry.notes.push(`${subject.name} is counted in ${unit}s.`);
  const factors = units.map(([name, size]) => `WHEN ${sql.text(name)} THEN ${size / finest}`);
  const value = units.length > 1 ? `CAST(value AS Int128) * CASE unit ${factors.join(" ")} END` : "value";
  const facts = `SELECT ${list(groups, "client", "converted AS value")}
    FROM (${everyValue(inquiry, subject, `${value} AS converted`, IS_NUMBER)})`;
  return {
    unit,
    isExact: true,
    facts,
    weighted: `SELECT ${list(groups, "value AS sampled", "1 AS weight")} FROM (${facts})`,
    ofEachClient: { facts, amount: "sum(value)", per: "count(*)", unit },
  };
}
