// Boards, as the collector is handed them.
import type { Verdict } from "../analysis/changes/verdicts.js";
import type { Card } from "../card.js";

export interface Board {
  /** Its key in the file. */
  name: string;
  title: string;
  about?: string;
  cards: BoardCard[];
}

export interface BoardCard extends Card {
  alert?: Bound;
}

/** When a card's alert fires. It has a measure with one or two limits, or else verdicts. */
export interface Bound {
  measure?: string;
  /** A number in the measure's own unit, or one with a unit, such as `800ms`. */
  above?: string | number;
  below?: string | number;
  verdict?: Verdict[];
}
