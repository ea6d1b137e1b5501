// One metric or event, measured as its kind of value calls for.
import type { ValueKind } from "../../../core/metric-types.js";
import { ERROR_PREFIX } from "../../payload.js";
import { rowOfSection, sampleUnit } from "../../sections.js";
import { NANOSECONDS_IN } from "../../units.js";
import { keys, measures, type Table } from "../answer.js";
import { bucketEnds } from "../bucket-ends.js";
import { allOf } from "../engine.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { survey, surveyScope } from "../left-out.js";
import { CLIENTS, groupBy, isSame, list, quotient } from "../sql.js";
import type { Subject } from "../subject.js";
import { compare, toBeSummed } from "./compare.js";
import { event } from "./event.js";
import { exactSamples, measureSamples, type Samples } from "./samples.js";
import { addends, isRepeated, latestValues, lifetimeNotes, readings } from "./values.js";

interface Measurer {
  measure(inquiry: Inquiry, subject: Subject): Promise<Table>;
  /** Leaves out a value with a number that does not fit 64 bits. A distribution that loses its sum keeps its buckets. */
  fits?: string;
}

const NUMBER_FITS = "value IS NOT NULL";

const ofSamples = (read: (inquiry: Inquiry, subject: Subject) => Samples, fits?: string): Measurer => ({
  measure: (inquiry, subject) => measureSamples(inquiry, (asked) => read(asked, subject)),
  fits,
});

const MEASURERS: Record<Exclude<ValueKind, "event">, Measurer> = {
  count: { measure: counter, fits: NUMBER_FITS },
  rate: { measure: rate, fits: `${NUMBER_FITS} AND denominator IS NOT NULL` },
  distribution: ofSamples(bucketed),
  quantity: ofSamples(exact, NUMBER_FITS),
  timespan: ofSamples(exact, NUMBER_FITS),
  flag: { measure: byValue },
  text: { measure: byValue },
  list: { measure: byValue },
  object: { measure: byValue },
};

export async function metric(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { value: kind } = rowOfSection(subject.type);
  if (kind === "event") return event(inquiry, subject);
  const { measure, fits } = MEASURERS[kind];
  await writeNotes(inquiry, subject, kind === "distribution" ? NUMBER_FITS : fits);
  return measure(inquiry, { ...subject, condition: allOf([subject.condition, fits]) });
}

/** `fits` holds for a value of whose numbers none is left out. A type without numbers has none. */
async function writeNotes(inquiry: Inquiry, subject: Subject, fits?: string): Promise<void> {
  const { dataset, notes } = inquiry;
  const { name, declared, condition } = subject;
  if (fits && !declared && !name.startsWith(ERROR_PREFIX)) {
    notes.push(`${name} is not in any definitions given, so its lifetime is taken to be "ping".`);
  }
  notes.push(...lifetimeNotes(subject));
  const [unfit, anonymous] = await survey(inquiry, dataset.metrics(surveyScope(inquiry, name)), condition, [
    ["count", `CASE WHEN NOT (${fits ?? true}) THEN 1 END`],
    ["count", "CASE WHEN installation IS NULL THEN 1 END"],
  ]);
  if (unfit)
    notes.push(`The answer leaves out ${counted(unfit, "number")} of ${name} that 64 bits cannot hold.`);
  if (anonymous && isRepeated(subject)) {
    notes.push(
      `Without a client id, a repeated value of ${name} cannot be told from a new one, so it counts again in each ping.`,
    );
  }
}

async function counter(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { groups } = inquiry;
  const facts = await toBeSummed(inquiry, addends(inquiry, subject, ["value"]), {
    added: "value * direction",
  });
  const amount = "sum(added)";
  const table = await inquiry.table(
    `SELECT ${list(groups, amount, CLIENTS)} FROM (${facts}) ${groupBy(groups)}`,
    measures(["total", "clients"]),
  );
  return compare(inquiry, table, { facts, amount, empty: [0, 0] });
}

async function rate(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const { groups } = inquiry;
  const facts = await toBeSummed(inquiry, addends(inquiry, subject, ["value", "denominator"]), {
    part: "value * direction",
    whole: "denominator * direction",
  });
  const [amount, per] = ["sum(part)", "sum(whole)"];
  const table = await inquiry.table(
    `SELECT ${list(groups, amount, per, quotient(amount, per))} FROM (${facts}) ${groupBy(groups)}`,
    [...measures(["numerator", "denominator"]), ...measures(["ratio"], "share")],
  );
  return compare(inquiry, table, { facts, amount, per, measurement: { unit: "share" }, empty: [0, 0, null] });
}

async function byValue(inquiry: Inquiry, subject: Subject): Promise<Table> {
  const kind = rowOfSection(subject.type).value;
  const facts = latestValues(inquiry, subject, [kind === "list" ? "items" : "text"], "client");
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

function bucketed(inquiry: Inquiry, subject: Subject): Samples {
  const { groups, sql } = inquiry;
  const unit = sampleUnit(rowOfSection(subject.type));
  const facts = addends(inquiry, subject, ["value", "bucket_minimums", "bucket_counts"]);
  const [minimum, count] = sql.eachPair("bucket_minimums", "bucket_counts");
  const buckets = `SELECT ${list(groups, "client, direction, value, first_minimum, all_times")},
      ${minimum} AS sampled, ${count} AS times
    FROM (SELECT *, bucket_minimums[1] AS first_minimum, ${sql.sumOf("bucket_counts")} AS all_times FROM (${facts}))`;
  // A ping's sum goes with its first bucket, so that the pings are read once.
  const hasSum = `${NUMBER_FITS} AND ${isSame("sampled", "first_minimum")}`;
  return {
    measurement: unit ? { unit } : { word: subject.declared?.unit },
    bucketEnds: bucketEnds(subject),
    parts: `SELECT ${list(groups, "client, sampled")},
        CASE WHEN sampled IS NOT NULL AND times > 0 THEN times * direction ELSE 0 END AS weight,
        CASE WHEN ${hasSum} THEN value * direction END AS amount,
        CASE WHEN ${hasSum} THEN all_times * direction ELSE 0 END AS summed
      FROM (${buckets})`,
  };
}

function exact(inquiry: Inquiry, subject: Subject): Samples {
  const { sql } = inquiry;
  // Releases of an application may have declared a timespan in different units. The finest loses nothing.
  const units = [...NANOSECONDS_IN].filter(([unit]) => subject.sightings.some((one) => one.unit === unit));
  const [unit, finest = 1] = units[0] ?? [];
  if (unit) inquiry.notes.push(`${subject.name} is counted in ${unit}s.`);
  const factors = units.map(([name, size]) => `WHEN ${sql.text(name)} THEN ${size / finest}`);
  const value = units.length > 1 ? `CAST(value AS Int128) * CASE unit ${factors.join(" ")} END` : "value";
  const facts = readings(inquiry, subject, ["value", "unit"]);
  return exactSamples(inquiry, facts, value, unit ? { unit } : { word: subject.declared?.unit });
}
