// Notes on the events that a site's question leaves out, or can use only in part.
import { allOf } from "../engine.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { type Figure, ofWholePings, survey } from "../left-out.js";
import { SAMPLE_RATES, sampling } from "../questions/event.js";
import { EXCEPTION, NOUNS } from "./facts.js";
import type { Events } from "./relations.js";

/** A condition, and what is said of the events that meet it. It is given their number, as in "2 views". */
export type Flaw = [condition: string, note: (some: string) => string];

export const NO_PAGE: Flaw = [
  "site_page IS NULL",
  (some) => `The URL is missing or cannot be read in ${some}, so the page is unknown there.`,
];

/** Counts each flaw in the range, in one pass. */
export async function noteFlaws(inquiry: Inquiry, events: Events, flaws: Flaw[]): Promise<void> {
  const { name } = events;
  const { notes } = inquiry;
  if (!events.exist) return void notes.push(`No stored ping holds the event ${name}.`);
  const wider = ofWholePings(inquiry);
  const figures = flaws.map(([condition]): Figure => ["count", `CASE WHEN ${condition} THEN 1 END`]);
  // The note on views without a client id is among their flaws, and vitals count no clients.
  const notesAnonymous = name === EXCEPTION;
  // Few events are, and the others need not be counted.
  const isRemarkable = [
    `NOT (${inquiry.isCounted})`,
    "sample_rate < 1",
    ...(notesAnonymous ? ["client IS NULL"] : []),
    ...flaws.map(([condition]) => condition),
  ]
    .map((condition) => `(${condition})`)
    .join(" OR ");
  const [least, greatest, ...counts] = await survey(
    wider,
    wider.dataset.events(wider.scope([name])),
    allOf([events.fromItsPing, isRemarkable]),
    [...SAMPLE_RATES, ...figures],
    notesAnonymous,
  );
  notes.push(...wider.notes);
  if (least) notes.push(`${sampling(name, [least, greatest!])}. The counts are of what was recorded.`);
  for (const [at, count] of counts.entries())
    if (count) notes.push(flaws[at]![1](counted(count, NOUNS[name]!)));
}
