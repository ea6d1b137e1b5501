import { closest } from "../closest.js";
import { quote } from "../quote.js";
import { isWithinPing, TIME_DIMENSIONS } from "./dimensions.js";
import type { Inquiry } from "./inquiry.js";

const MAX_COMPARED_VALUES = 1000;

/** For an answer without rows. A value that nobody sent is no mistake, but one beside it may be what was meant. */
export async function suggestValues(inquiry: Inquiry): Promise<void> {
  for (const [dimension, values] of inquiry.question.where) {
    if (TIME_DIMENSIONS.includes(dimension)) continue;
    const value = `coalesce(${inquiry.valueOf(dimension)}, '')`;
    const rows = await inquiry.rows(`SELECT ${value} AS sent FROM (${relationWith(inquiry, dimension)})
      GROUP BY sent ORDER BY count(*) DESC, sent LIMIT ${MAX_COMPARED_VALUES}`);
    const sent = rows.map(([one]) => String(one));
    for (const asked of values.filter((one) => one && !sent.includes(one))) {
      const nearest = closest(asked, sent.filter(Boolean));
      if (nearest)
        inquiry.notes.push(`No row has the ${dimension} ${quote(asked)}. Did you mean ${quote(nearest)}?`);
    }
  }
}

function relationWith({ dataset, question }: Inquiry, dimension: string): string {
  if (!isWithinPing(dimension)) return dataset.pings({});
  const names = question.steps.length ? question.steps : [question.what];
  return dimension.startsWith("extra.") ? dataset.events({ names }) : dataset.metrics({ names });
}
