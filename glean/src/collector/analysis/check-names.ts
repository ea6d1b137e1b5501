// A misspelt ping, experiment, extra or metric would just match nothing, so it is refused.
import type { Table } from "./answer.js";
import { DIMENSION_TYPES } from "./dimension-sql.js";
import { splitDimension } from "./dimensions.js";
import type { Inquiry } from "./inquiry.js";
import { Mistake, unknownName } from "./mistakes.js";
import type { Range } from "./question.js";
import { knownNames, subjectNames } from "./subject.js";

/** Checks the metrics that are used as dimensions. Gives the dimensions whose values are booleans. */
export async function checkMetricDimensions(inquiry: Inquiry): Promise<string[]> {
  const booleans = [];
  for (const dimension of inquiry.dimensions) {
    const [family, name = ""] = splitDimension(dimension);
    if (family !== "metric") continue;
    const declared = inquiry.declarations?.metrics.get(name);
    const types = [...(declared ? [declared] : []), ...(await inquiry.dataset.sightings([name]))].map(
      ({ type }) => type,
    );
    if (!types.length) throw unknownName("metric", name, await knownNames(inquiry));
    if (!types.some((type) => DIMENSION_TYPES.includes(type))) {
      throw new Mistake(`Only a string or boolean metric can be a dimension, and ${name} is a ${types[0]}.`);
    }
    if (types.every((type) => type === "boolean")) booleans.push(dimension);
  }
  return booleans;
}

/** The stored names are looked up only where the answer does not show that a name is right. */
export async function checkNames(inquiry: Inquiry, { rows }: Table): Promise<void> {
  const { question, dataset, declarations, sql } = inquiry;
  async function check(
    noun: string,
    name: string,
    declared: string[],
    names: (days: Range) => string,
  ): Promise<void> {
    if (declared.includes(name)) return;
    const isInRange = `SELECT 1 FROM (${names(inquiry.scope())}) WHERE known = ${sql.text(name)} LIMIT 1`;
    if ((await inquiry.rows(isInRange)).length) return;
    const stored = await inquiry.rows(`SELECT DISTINCT known FROM (${names({})}) ORDER BY 1`);
    const known = [...declared, ...stored.map(([one]) => String(one))];
    if (!known.includes(name)) throw unknownName(noun, name, known);
  }
  const keysIn = (map: string, relation: string): string =>
    `SELECT ${sql.each(sql.keysOf(map))} AS known FROM (${relation})`;

  if (question.ping !== undefined && (!rows.length || question.what === "metrics")) {
    const declared = [...(declarations?.pings.keys() ?? [])];
    await check(
      "ping",
      question.ping,
      declared,
      (days) => `SELECT ping AS known FROM (${dataset.pings(days)})`,
    );
  }
  const names = subjectNames(question);
  const extraKeys = names.flatMap((name) => declarations?.metrics.get(name)?.extraKeys ?? []);
  const measured = question.of === undefined || rows.length ? [] : [`extra.${question.of}`];
  for (const dimension of [...inquiry.dimensions, ...measured]) {
    const [family, member = ""] = splitDimension(dimension);
    const at = question.by.indexOf(dimension);
    if (at >= 0 && rows.some((row) => row[at] !== null)) continue;
    if (family === "extra") {
      await check("extra key", member, extraKeys, (days) =>
        keysIn("extra", dataset.events({ ...days, names })),
      );
    } else if (family === "metric" && (at >= 0 || !rows.length)) {
      const pings = [...new Set((await dataset.sightings([member])).map(({ ping }) => ping))].sort();
      const holders = pings.length ? `It is sent in: ${pings.join(", ")}.` : "No stored ping holds it.";
      inquiry.notes.push(`${dimension} has a value only in the pings that hold that metric. ${holders}`);
    } else if (family === "experiment") {
      await check("experiment", member, [], (days) => keysIn("experiments", dataset.pings(days)));
    }
  }
}
