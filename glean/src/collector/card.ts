// A card is a question and a chart, as plain data. The built-in pages and the boards' files are both made of them.
import type { Wording } from "./analysis/question.js";

export const CHART_NAMES = [
  "tiles",
  "lines",
  "bars",
  "ranking",
  "histogram",
  "funnel",
  "cohorts",
  "comparison",
  "dictionary",
  "changes",
  "uptake",
  "vitals",
  "exceptions",
  "table",
] as const;

export type ChartName = (typeof CHART_NAMES)[number];

/** How an answer is shown. */
export interface Look {
  title: string;
  /** A sentence under the title. */
  about?: string;
  /** By default, the chart that fits the answer's columns. */
  chart?: ChartName;
  /** The columns to draw. By default, the usual ones for the question. */
  measures?: string[];
  /** Whether the card takes a whole row of the page. */
  wide?: boolean;
  /** What to say when the answer has no rows. */
  empty?: string;
}

/** Its other keys are the flags of `glean query`. */
export interface Card extends Look, Wording {}

export const LOOK_KEYS = ["title", "about", "chart", "measures", "wide", "empty"] as const;

/** A card of a board may also have an `alert`, which is no part of its question either. */
export function questionOf(card: Card): Wording {
  const others: readonly string[] = [...LOOK_KEYS, "alert"];
  return {
    ...Object.fromEntries(Object.entries(card).filter(([key]) => !others.includes(key))),
    what: card.what,
  };
}
