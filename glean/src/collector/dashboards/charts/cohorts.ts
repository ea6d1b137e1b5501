// The answer to "retention": a row for each cohort, and a cell for each later day or week that has begun.
import { DAY_MS } from "../../analysis/calendar.js";
import { formatCell } from "../../analysis/formats.js";
import { element, paged } from "../../viewer/dom.js";
import type { Row } from "../api.js";
import { spanOf, Steps, timeOf } from "./calendar.js";
import { type Chart, ChartMistake, keysOf, labelOf, remark } from "./drawing.js";
import { sections } from "./lists.js";
import { scrolling } from "./table.js";

const FIRST_COHORTS = 31;
/** Up to here each period has a column. Later ones in which nobody at all came back share one. */
const MIN_OWN_COLUMNS = 30;

export const cohorts: Chart = (drawing) => {
  const { report, card } = drawing;
  if (card.what !== "retention")
    throw new ChartMistake('The chart "cohorts" is for the question "retention".');
  const span = spanOf(drawing);
  const steps = new Steps(card.period ?? "day", span);
  const periodsSince = (cohort: string): number =>
    Math.max(0, Math.floor((span.to - 1 - timeOf(cohort)) / (steps.name === "week" ? 7 * DAY_MS : DAY_MS)));
  const keys = keysOf(report).filter((key) => key !== "cohort" && key !== "period");
  return sections(drawing, keys, (rows) => cohortGrid(rows, steps, periodsSince));
};

function cohortGrid(rows: Row[], steps: Steps, periodsSince: (cohort: string) => number): HTMLElement {
  const newestFirst = [...new Set(rows.map(({ cohort }) => String(cohort)))].sort().reverse();
  const cells = new Map(rows.map((row) => [`${row.cohort} ${row.period}`, row]));
  const best = rows.reduce((most, row) => (row.period ? Math.max(most, Number(row.share)) : most), 0);
  const lastReturn = rows.reduce((last, row) => Math.max(last, Number(row.period)), 0);
  const elapsed = Math.max(lastReturn, periodsSince(newestFirst.at(-1)!));
  // The last column is for all periods from its own on.
  const columns = Math.min(elapsed, Math.max(lastReturn, MIN_OWN_COLUMNS) + 1);
  const upTo = (count: number): number[] => Array.from({ length: count }, (_, at) => at + 1);

  const toCell = (cohort: string, period: number): HTMLElement => {
    const { clients = 0, share = 0 } = cells.get(`${cohort} ${period}`) ?? {};
    const start = steps.after(timeOf(cohort), period);
    const cell = element(
      steps.isCut(start) ? "td.share.cut" : "td.share",
      formatCell(share, { unit: "share" }),
    );
    cell.title = `${steps.title(start)}: ${formatCell(clients, {})} came back`;
    cell.style.setProperty("--strength", `${best && (55 * Number(share)) / best}%`);
    return cell;
  };
  const toLine = (cohort: string): HTMLElement =>
    element(
      "tr",
      element("th", cohort),
      element(
        steps.isCut(timeOf(cohort)) ? "td.cut" : "td",
        formatCell(cells.get(`${cohort} 0`)?.clients ?? 0, {}),
      ),
      ...upTo(Math.min(columns, periodsSince(cohort))).map((period) => toCell(cohort, period)),
    );
  const titles = [
    steps.name === "week" ? "Week of" : "First day",
    labelOf("new_clients"),
    ...upTo(columns).map(
      (period) =>
        `${labelOf(steps.name)} ${period}${period === columns && elapsed > columns ? ` to ${elapsed}` : ""}`,
    ),
  ];
  const body = element("tbody");
  const frame = paged(body, newestFirst, toLine, FIRST_COHORTS);
  const head = element("thead", element("tr", ...titles.map((title) => element("th", title))));
  frame.prepend(scrolling(element("div", element("table.cohorts", head, body))));
  if (!elapsed) frame.append(remark(`Shares appear once a later ${steps.name} has begun.`));
  if (body.querySelector(".cut"))
    frame.append(remark(`In a cell with a dotted edge, only a part of the ${steps.name} is counted.`));
  return frame;
}
