// The words of a release report. The command, the boards and the pages all read this.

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

/** Whether a row is among those that `--fail-on`, or an alert, asks about. */
export function isAmong(asked: readonly Verdict[], verdict: Verdict, kind: Kind): boolean {
  return asked.includes(meaningOf(verdict, kind)) || (verdict === "new" && asked.includes(verdict));
}
