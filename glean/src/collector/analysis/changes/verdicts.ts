// The words of a release report. The command, the boards and the pages all read this.
import type { Cell, Table } from "../answer.js";

/** The gravest first. */
export const VERDICTS = ["stopped", "worse", "changed", "new", "better", "same", "too few"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** What a row of the report is about. */
export type Kind = "metric" | "event" | "vital" | "exception" | "error";

/** A fault that is new has made things worse, and one that stopped has made them better. */
export function meaningOf(verdict: Verdict, kind: Kind): Verdict {
  if (kind !== "exception" && kind !== "error") return verdict;
  return verdict === "new" ? "worse" : verdict === "stopped" ? "better" : verdict;
}

export const cellOf = ({ columns }: Table, row: Cell[], column: string): Cell =>
  row[columns.findIndex(({ name }) => name === column)] ?? null;

/** What a row called `errors[app.saves]` or `vitals[LCP]` is about. Any other is about what it is called. */
export const subjectOfRow = (title: string): string =>
  /^(?:errors|exceptions|vitals)\[(.*)\]$/s.exec(title)?.[1] ?? title;

/** The rows of a report that `--fail-on`, or an alert, asks about. A fault that has stopped is no reason to fail. */
export function rowsWithVerdict(report: Table, asked: readonly Verdict[]): Cell[][] {
  return report.rows.filter((row) => {
    const verdict = cellOf(report, row, "verdict") as Verdict;
    return (
      asked.includes(meaningOf(verdict, cellOf(report, row, "kind") as Kind)) ||
      (verdict === "new" && asked.includes(verdict))
    );
  });
}
