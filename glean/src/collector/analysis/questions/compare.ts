// `--compare`: how each branch of an experiment differs from one of them, with clients as the unit.
import { type Cell, groupOf, measures, ratio, sortRows, type Table } from "../answer.js";
import { isWithinPing, splitDimension } from "../dimensions.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import { unknownName } from "../mistakes.js";
import { differenceInterval, type Moments, withZeros } from "../statistics.js";

/** How to get one number for each client. */
export interface PerClient {
  /** Rows of the groups, `client`, and what the aggregates below need. */
  facts: string;
  amount: string;
  /** Makes the number an average. A client without one is then left out, where otherwise it counts as zero. */
  per?: string;
  unit?: string;
}

/** Adds the comparison to `table`, if the question asks for one. */
export async function compare(inquiry: Inquiry, table: Table, perClient: PerClient): Promise<Table> {
  const { by, compare: baseline } = inquiry.question;
  if (baseline === undefined) return table;
  inquiry.refuse("top");
  const width = by.length;
  const branchAt = by.findIndex((dimension) => splitDimension(dimension)[0] === "experiment");
  await checkBranch(inquiry, by[branchAt]!, baseline);

  const recorded = await momentsByGroup(inquiry, perClient);
  const enrolment = await enrolled(inquiry);
  const momentsOf = (row: Cell[]): Moments | undefined => {
    const own = recorded.get(groupOf(row, width));
    const count = enrolment.of(row);
    return perClient.per ? own : count ? withZeros(own, count) : undefined;
  };
  if (perClient.per) {
    inquiry.notes.push(
      "The comparison is of each client's own average, so it leaves out clients that sent none.",
    );
  } else {
    // A branch in which nobody recorded anything has a mean too.
    const present = new Set(table.rows.map((row) => groupOf(row, width)));
    const absent = enrolment.groups.filter(
      (group) => group[branchAt] !== null && !present.has(groupOf(group, width)),
    );
    table.rows.push(...absent.map((group) => [...group, ...table.columns.slice(width).map(() => 0)]));
  }

  const rows = sortRows(table.rows, width).map((row) => {
    const own = row[branchAt] === null ? undefined : momentsOf(row);
    const base = row[branchAt] === baseline ? undefined : momentsOf(row.with(branchAt, baseline));
    const change = own && base ? own.mean - base.mean : null;
    const [low, high] = (own && base && differenceInterval(own, base)) ?? [null, null];
    return [
      ...row,
      own?.count ?? null,
      own?.mean ?? null,
      change,
      low,
      high,
      ratio(change, Math.abs(base?.mean ?? 0)),
    ];
  });
  const added = [
    ...measures(["enrolled"]),
    ...measures(["per_client", "change", "change_low", "change_high"], perClient.unit),
    ...measures(["relative_change"], "share"),
  ];
  return { columns: [...table.columns, ...added], rows };
}

async function checkBranch(inquiry: Inquiry, dimension: string, branch: string): Promise<void> {
  const { dataset, sql } = inquiry;
  const stored = await inquiry.rows(
    `SELECT DISTINCT ${sql.lookUp("experiments", splitDimension(dimension)[1]!)} FROM (${dataset.pings({})}) ORDER BY 1`,
  );
  const branches = stored.flatMap(([name]) => (name === null ? [] : String(name)));
  // Without any, it is the experiment's name that is wrong, and that is said later.
  if (branches.length && !branches.includes(branch)) throw unknownName("branch", branch, branches);
}

async function momentsByGroup(
  inquiry: Inquiry,
  { facts, amount, per }: PerClient,
): Promise<Map<string, Moments>> {
  const { groups } = inquiry;
  const own = `CAST(coalesce(${amount}, 0) AS DOUBLE) / CAST(${per ? `coalesce(${per}, 0)` : 1} AS DOUBLE)`;
  const rows = await inquiry.rows(`
    SELECT ${list(groups, "count(*), avg(own), var_pop(own)")} FROM (
      SELECT ${list(groups, `${own} AS own`)} FROM (${facts}) WHERE client IS NOT NULL
      ${groupBy([...groups, "client"])} ${per ? `HAVING ${per} > 0` : ""})
    ${groupBy(groups)}`);
  return new Map(
    rows.map((row) => {
      const [count, mean, variance] = row.slice(-3).map(Number) as [number, number, number];
      return [groupOf(row, groups.length), { count, mean, variance: Math.max(0, variance) }];
    }),
  );
}

/** Counts the clients that sent any ping from a branch. Labels and extras have no bearing on that. */
async function enrolled(inquiry: Inquiry): Promise<{ groups: Cell[][]; of(row: Cell[]): number }> {
  const { dataset, question } = inquiry;
  const ofPings = (dimension: string): boolean => !isWithinPing(dimension);
  const wider = inquiry.varied({
    by: question.by.filter(ofPings),
    where: question.where.filter(({ dimension }) => ofPings(dimension)),
  });
  const { groups } = wider;
  const rows = await wider.rows(
    `SELECT ${list(groups, CLIENTS)} FROM (${wider.facts(dataset.pings(inquiry.scope()), "client")}) ${groupBy(groups)}`,
  );
  const counts = new Map(rows.map((row) => [groupOf(row, groups.length), Number(row.at(-1))]));
  return {
    groups: question.by.every(ofPings) ? rows.map((row) => row.slice(0, -1)) : [],
    of: (row) =>
      counts.get(
        groupOf(
          row.filter((_, at) => ofPings(question.by[at] ?? "")),
          groups.length,
        ),
      ) ?? 0,
  };
}
