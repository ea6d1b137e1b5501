// Recording errors, which SDKs count in labeled counters whose label is the metric at fault.
import { ERROR_PREFIX } from "../../payload.js";
import { keys, measures, type Table } from "../answer.js";
import { among } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import { admitsPing, choosesPings, firstDeclaredPing } from "../subject.js";

const COUNTERS = ["label", "overflow", "state", "type", "value"].map(
  (kind) => `${ERROR_PREFIX}invalid_${kind}`,
);
const IS_ERROR = "type = 'labeled_counter'";

export async function errors(inquiry: Inquiry): Promise<Table> {
  const facts = inquiry.facts(
    inquiry.dataset.metrics(inquiry.scope(COUNTERS)),
    `label AS metric, substring(name, ${ERROR_PREFIX.length + 1}) AS fault, value, client`,
    IS_ERROR,
    choosesPings(inquiry) ? inquiry.isAskedPing : await withoutCopies(inquiry),
  );
  const groups = [...inquiry.groups, "metric", "fault"];
  return inquiry.table(`SELECT ${list(groups, "sum(value)", CLIENTS)} FROM (${facts}) ${groupBy(groups)}`, [
    ...keys("metric", "error"),
    ...measures(["total", "clients"]),
  ]);
}

/** An SDK reports one error in every ping of its metric, and in `metrics`. Gives the condition that keeps one. */
async function withoutCopies(inquiry: Inquiry): Promise<string> {
  const { dataset, declarations, sql } = inquiry;
  const reports = (await inquiry.rows(`
    SELECT label, ping FROM (${dataset.metrics(inquiry.scope(COUNTERS))}) WHERE ${IS_ERROR} AND ${inquiry.isCounted}
    GROUP BY label, ping ORDER BY sum(value) DESC, ping`)) as [string, string][];
  const chosen = new Map<string, string>();
  for (const [metric, ping] of reports.filter(([, ping]) => admitsPing(inquiry, ping))) {
    if (!chosen.has(metric) || ping === firstDeclaredPing(inquiry, declarations?.metrics.get(metric)))
      chosen.set(metric, ping);
  }
  const copies = reports.filter(([metric, ping]) => chosen.get(metric) !== ping);
  if (copies.length) {
    inquiry.notes.push(
      "Errors that several pings report are counted from one: the metric's first, or the one with most.",
    );
  }
  return `NOT ${among(
    sql,
    "concat(ping, ' ', label)",
    copies.map(([metric, ping]) => `${ping} ${metric}`),
  )}`;
}
