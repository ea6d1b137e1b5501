// The branches of a comparison: who is enrolled in each, and how one differs from the baseline.
import { type Cell, type Column, groupOf, type Measurement, measures, ratio } from "../answer.js";
import { isExperiment, isWithinPing } from "../dimensions.js";
import type { Enrolment } from "../enrolment.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { ofWholePings } from "../left-out.js";
import { unknownName } from "../mistakes.js";
import type { Moments } from "../moments.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import type * as Statistics from "../statistics.js";

/** A group is the cells of the question's dimensions. A row, which begins with those, does as well. */
export class Branches {
  private readonly branchAt: number;

  private constructor(
    private readonly inquiry: Inquiry,
    /** Rows of the dimensions that whole pings have, then the number of enrolled clients. */
    private readonly enrolments: Map<string, Cell[]>,
    private readonly statistics: typeof Statistics,
  ) {
    this.branchAt = inquiry.groups.indexOf(inquiry.branchGroup);
  }

  /** Counts the enrolled clients that sent any ping in the range. Labels and extras have no bearing on that. */
  static async read(inquiry: Inquiry, enrolment: Enrolment): Promise<Branches> {
    const wider = ofWholePings(inquiry);
    const { groups, dataset } = wider;
    const facts = wider.facts(dataset.pings(wider.scope()), "client");
    const rows = await wider.rows(`SELECT ${list(groups, CLIENTS)} FROM (${facts}) ${groupBy(groups)}`);
    const branchAt = groups.indexOf(wider.branchGroup);
    if (!rows.some((row) => row[branchAt] === inquiry.question.compare))
      await checkBaseline(inquiry, enrolment);
    const switchers = Number((await inquiry.rows(`SELECT count(*) FROM (${enrolment.switchers})`))[0]![0]);
    if (switchers) {
      inquiry.notes.push(
        `A client counts in the first branch that it was seen in. That leaves out the later branches of ${counted(switchers, "client")}.`,
      );
    }
    const enrolments = new Map(rows.map((row) => [groupOf(row, groups.length), row]));
    return new Branches(inquiry, enrolments, await import("../statistics.js"));
  }

  keyOf = (group: Cell[]): string => groupOf(group, this.inquiry.groups.length);

  isBranch = (group: Cell[]): boolean => group[this.branchAt] !== null;

  /** The same for the groups that are compared with each other. */
  setOf = (group: Cell[]): string => this.keyOf(group.with(this.branchAt, null));

  enrolled(group: Cell[]): number {
    const own = this.ofPings(group);
    return Number(this.enrolments.get(groupOf(own, own.length))?.at(-1) ?? 0);
  }

  /** The groups that have enrolled clients but none of these rows. A branch that recorded nothing has a mean too. */
  absentFrom(rows: Cell[][]): Cell[][] {
    const { by } = this.inquiry.question;
    const branchAt = by.filter((name) => !isWithinPing(name)).findIndex(isExperiment);
    const enrolled = [...this.enrolments.values()];
    // Only a row can tell which labels or extras there are. Each gets the branches that are enrolled beside it.
    const branches = by.some(isWithinPing) && [...new Set(enrolled.map((row) => row[branchAt]!))];
    const sets = new Map(rows.map((row) => [this.setOf(row), row.slice(0, by.length)]));
    const groups = branches
      ? [...sets.values()].flatMap((set) => branches.map((branch) => set.with(this.branchAt, branch)))
      : enrolled.map((row) => row.slice(0, by.length));
    const present = new Set(rows.map(this.keyOf));
    return groups.filter(
      (group) => this.isBranch(group) && this.enrolled(group) && !present.has(this.keyOf(group)),
    );
  }

  /** The cells of `comparisonColumns`. `momentsOf` gives nothing where a branch cannot be measured. */
  compare(group: Cell[], momentsOf: (group: Cell[]) => Moments | undefined): Cell[] {
    const { question, notes } = this.inquiry;
    const own = this.isBranch(group) ? momentsOf(group) : undefined;
    if (!own) return [null, null, null, null, null, null];
    const unchanged = [own.count, own.mean, null, null, null, null];
    if (group[this.branchAt] === question.compare) return unchanged;
    const base = momentsOf(group.with(this.branchAt, question.compare!));
    if (!base) {
      notes.push("Where the baseline branch has no client to measure, no change is given.");
      return unchanged;
    }
    const interval = this.statistics.differenceInterval(own, base);
    if (!interval)
      notes.push("An interval needs two clients in each branch, and clients that differ from each other.");
    const change = own.mean - base.mean;
    return [own.count, own.mean, change, ...(interval ?? [null, null]), ratio(change, Math.abs(base.mean))];
  }

  private ofPings(group: Cell[]): Cell[] {
    return this.inquiry.question.by.flatMap((name, at) => (isWithinPing(name) ? [] : [group[at]!]));
  }
}

/** `measurement` is that of one client's number. A difference between shares is in points, unlike a relative change. */
export function comparisonColumns(measurement: Measurement = {}): Column[] {
  return [
    ...measures(["enrolled"]),
    ...measures(["per_client"], measurement),
    ...measures(
      ["change", "change_low", "change_high"],
      measurement.unit === "share" ? "points" : measurement,
    ),
    ...measures(["relative_change"], "share"),
  ];
}

async function checkBaseline(inquiry: Inquiry, { namedBranch }: Enrolment): Promise<void> {
  const baseline = inquiry.question.compare!;
  const stored = await inquiry.rows(
    `SELECT DISTINCT ${namedBranch} FROM (${inquiry.dataset.pings({})}) ORDER BY 1`,
  );
  const branches = stored.flatMap(([name]) => (name === null ? [] : String(name)));
  // Without any, it is the experiment's name that is wrong, and that is said later.
  if (branches.length && !branches.includes(baseline)) throw unknownName("branch", baseline, branches);
}
