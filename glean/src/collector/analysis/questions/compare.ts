// `--compare` for a metric: how each branch of an experiment differs from one of them, with clients as the unit.
import { type Cell, type Measurement, sortRows, type Table } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import { type Moments, withZeros } from "../moments.js";
import { groupBy, list, quotient } from "../sql.js";
import { Branches, comparisonColumns } from "./branches.js";

/** How to get one number for each client. */
export interface PerClient {
  /** Rows of the groups, `client`, and what the aggregates below need. */
  facts: string;
  amount: string;
  /** Makes the number an average. A client without one is then left out, where otherwise it counts as zero. */
  per?: string;
  measurement?: Measurement;
  /** The table's measures for a branch in which nobody recorded anything. */
  empty: Cell[];
}

/** What was recorded in one group. */
interface Recorded {
  group: Cell[];
  /** Of the clients that recorded something, if any did. */
  moments?: Moments;
  hasAnonymous: boolean;
}

/**
 * Rows of the groups, `client` and the `amounts`, which are to be summed. A comparison reads them twice, so it keeps
 * the sums of each client.
 */
export async function toBeSummed(
  inquiry: Inquiry,
  facts: string,
  amounts: Record<string, string>,
): Promise<string> {
  const owners = [...inquiry.groups, "client"];
  const isKept = !!inquiry.enrolment;
  const columns = Object.entries(amounts).map(
    ([name, amount]) => `${isKept ? `sum(${amount})` : amount} AS ${name}`,
  );
  const selected = `SELECT ${list(owners, columns)} FROM (${facts})`;
  if (!isKept) return selected;
  return `SELECT * FROM ${await inquiry.dataset.keep("sums", `${selected} ${groupBy(owners)}`, true)}`;
}

/** Adds the comparison to `table`, if the question asks for one. */
export async function compare(inquiry: Inquiry, table: Table, perClient: PerClient): Promise<Table> {
  const { enrolment, groups, notes } = inquiry;
  if (!enrolment) return table;
  const branches = await Branches.read(inquiry, enrolment);
  const recorded = await recordedByGroup(inquiry, perClient);
  const isKnown = knowledge(inquiry, branches, recorded);
  const moments = new Map(recorded.map(({ group, moments }) => [branches.keyOf(group), moments]));
  function momentsOf(group: Cell[]): Moments | undefined {
    if (!isKnown(group)) return undefined;
    const [own, count] = [moments.get(branches.keyOf(group)), branches.enrolled(group)];
    return perClient.per ? own : count ? withZeros(own, count) : undefined;
  }
  if (perClient.per)
    notes.push("The comparison is of each client's own average, so it leaves out clients that sent none.");

  const absent = branches
    .absentFrom(table.rows)
    .map((group) => [...group, ...perClient.empty.map((cell) => (isKnown(group) ? cell : null))]);
  return {
    columns: [...table.columns, ...comparisonColumns(perClient.measurement)],
    rows: sortRows([...table.rows, ...absent], groups.length).map((row) => [
      ...row,
      ...branches.compare(row, momentsOf),
    ]),
  };
}

async function recordedByGroup(inquiry: Inquiry, { facts, amount, per }: PerClient): Promise<Recorded[]> {
  const { groups, sql } = inquiry;
  const own = `CASE WHEN client IS NOT NULL THEN ${quotient(`coalesce(${amount}, 0)`, per ?? "1")} END`;
  const rows = await inquiry.rows(`
    SELECT ${list(groups, "count(own), avg(own)", sql.variance("own"), "count(*) - count(client)")}
    FROM (SELECT ${list(groups, "client", `${own} AS own`)} FROM (${facts}) ${groupBy([...groups, "client"])})
    ${groupBy(groups)}`);
  return rows.map((row) => {
    const [count = 0, mean = 0, variance = 0, anonymous] = row.slice(groups.length).map(Number);
    return { group: row, moments: count ? { count, mean, variance } : undefined, hasAnonymous: !!anonymous };
  });
}

/** Tells a branch whose clients recorded nothing from one whose values cannot be tied to its clients, and says why. */
function knowledge(
  { notes, question }: Inquiry,
  branches: Branches,
  recorded: Recorded[],
): (group: Cell[]) => boolean {
  const tied = recorded.filter(({ group, moments }) => moments && branches.isBranch(group));
  const anonymous = recorded.filter(({ hasAnonymous }) => hasAnonymous);
  if (!tied.length) {
    const cause = anonymous.length
      ? `${question.what} came in pings without a client id, so it cannot be tied to enrolled clients`
      : `no client has recorded ${question.what} since it was seen in a branch`;
    notes.push(`The branches cannot be compared: ${cause}.`);
    return () => false;
  }
  if (anonymous.length)
    notes.push("The comparison leaves out pings without a client id, and a branch that has only those.");
  const untiedBy = (keyOf: (group: Cell[]) => string): ((group: Cell[]) => boolean) => {
    const untied = new Set(anonymous.map(({ group }) => keyOf(group)));
    for (const { group } of tied) untied.delete(keyOf(group));
    return (group) => untied.has(keyOf(group));
  };
  const tests = [untiedBy(branches.keyOf), untiedBy(branches.setOf)];
  return (group) => !tests.some((isUntied) => isUntied(group));
}
