// Every chart by its name in a card, and the choice of one where the card names none.
import type { ChartName } from "../../card.js";
import { changes } from "./changes.js";
import { cohorts } from "./cohorts.js";
import { comparison } from "./comparison.js";
import { dictionary } from "./dictionary.js";
import { type Chart, type Drawing, keysOf, timeKeyOf } from "./drawing.js";
import { exceptions } from "./exceptions.js";
import { histogram } from "./histogram.js";
import { funnel, ranking, tiles } from "./lists.js";
import { bars, lines } from "./over-time.js";
import { table } from "./table.js";
import { uptake } from "./uptake.js";
import { vitals } from "./vitals.js";

const CHARTS: Record<ChartName, Chart> = {
  tiles,
  lines,
  bars,
  ranking,
  histogram,
  funnel,
  cohorts,
  comparison,
  dictionary,
  changes,
  uptake,
  vitals,
  exceptions,
  table,
};

/** Questions whose answers have a chart of their own. */
const CHART_OF_QUESTION = new Map<string, ChartName>([
  ["funnel", "funnel"],
  ["retention", "cohorts"],
  ["metrics", "dictionary"],
  ["changes", "changes"],
  ["uptake", "uptake"],
  ["vitals", "vitals"],
]);

export const drawChart: Chart = (drawing) => CHARTS[drawing.card.chart ?? fittingChart(drawing)](drawing);

function fittingChart({ report, card }: Drawing): ChartName {
  const keys = keysOf(report);
  if (card.compare) return "comparison";
  if (keys.includes("bucket")) return "histogram";
  const own = CHART_OF_QUESTION.get(card.what);
  if (own) return own;
  if (timeKeyOf(report)) return "bars";
  if (card.what === "exceptions") return "exceptions";
  return keys.length ? "ranking" : "tiles";
}
