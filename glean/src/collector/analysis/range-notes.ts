// What the range means for an answer: where it begins and ends, and which periods it covers only in part.
import type { Answer } from "./answer.js";
import type { Calendar, Span } from "./calendar.js";

const MINUTE_MS = 60_000;

/** Sets the answer's `span`, marks its columns' `cut` periods, and adds a note on them. */
export function markRange(
  answer: Answer,
  { since, until = Infinity }: Span,
  calendar: Calendar,
  now: number,
): void {
  const end = Math.min(until, now);
  const edges = since === undefined ? [end] : [Math.min(since, end), end];
  const to = calendar.clockAt(Math.ceil(end / MINUTE_MS) * MINUTE_MS);
  answer.span = { from: since === undefined ? undefined : calendar.clockAt(since), to };

  answer.columns.forEach((column, at) => {
    const { period } = column;
    if (!period) return;
    const crossed = edges.flatMap((edge) => {
      const name = calendar.nameOf(period, edge);
      return name === calendar.nameOf(period, edge - 1) ? name : [];
    });
    column.cut = [...new Set(crossed)];
    for (const name of column.cut.filter((name) => answer.rows.some((row) => row[at] === name))) {
      const isOver = end < now || name !== calendar.nameOf(period, now);
      answer.notes.push(
        `The ${period} ${name} is incomplete: ${isOver ? "the range covers only a part of it" : "it is not over yet"}.`,
      );
    }
  });
}
