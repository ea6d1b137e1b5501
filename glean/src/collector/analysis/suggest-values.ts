import { closest } from "../closest.js";
import { quote } from "../quote.js";
import type { Condition } from "./conditions.js";
import { familyOf, isWithinPing, splitDimension, TIME_DIMENSIONS } from "./dimensions.js";
import type { Inquiry } from "./inquiry.js";
import { subjectNames } from "./subject.js";

const MAX_COMPARED_VALUES = 1000;

const SUGGESTION = "No row has the";

/** Such a note shows a stored value that the question did not ask about. */
export const isSuggestion = (note: string): boolean => note.startsWith(SUGGESTION);

/** For conditions that nothing passed. A value that nobody sent is no mistake, but one beside it may be what was meant. */
export async function suggestValues(inquiry: Inquiry, conditions: Condition[]): Promise<void> {
  for (const { dimension, operator, value } of conditions) {
    const relation =
      operator === "=" && value && !namesPeople(inquiry, dimension) && relationWith(inquiry, dimension);
    if (!relation) continue;
    const rows = await inquiry.rows(`
      SELECT coalesce(${inquiry.valueOf(dimension)}, '') AS sent FROM (${inquiry.withDimensions(relation)})
      GROUP BY sent ORDER BY sent = ${inquiry.sql.text(value)} DESC, count(*) DESC, sent LIMIT ${MAX_COMPARED_VALUES}`);
    const sent = rows.map(([one]) => String(one));
    const nearest = !sent.includes(value) && closest(value, sent.filter(Boolean));
    if (nearest)
      inquiry.notes.push(`${SUGGESTION} ${dimension} ${quote(value)}. Did you mean ${quote(nearest)}?`);
  }
}

/** The value beside one person's is another person's, whom nobody has asked about. */
function namesPeople({ declarations }: Inquiry, dimension: string): boolean {
  const [family, member] = splitDimension(dimension);
  return [...(declarations?.metrics ?? [])].some(([name, { identifies = [] }]) =>
    identifies.some(({ extra }) =>
      extra ? family === "extra" && member === extra : family === "metric" && member === name,
    ),
  );
}

function relationWith(inquiry: Inquiry, dimension: string): string | undefined {
  const { dataset, question } = inquiry;
  const scope = inquiry.scope(subjectNames(question));
  if (familyOf(dimension) === "extra") return dataset.events(scope);
  if (dimension === "key" || dimension === "label") return dataset.metrics(scope);
  return TIME_DIMENSIONS.includes(dimension) || isWithinPing(dimension)
    ? undefined
    : dataset.pings(inquiry.scope());
}
