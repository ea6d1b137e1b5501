// The answer to "retention": a row for each cohort, and a cell for each later day or week that has begun.
import { type Cohort, groupOf } from "../../analysis/answer.js";
import { formatCell } from "../../analysis/formats.js";
import { element, paged } from "../../viewer/dom.js";
import type { Row } from "../api.js";
import { spanOf, Steps, timeOf } from "./calendar.js";
import { type Chart, ChartMistake, type Drawing, identify, keysOf, labelOf, remark } from "./drawing.js";
import { sections } from "./lists.js";
import { scrolling } from "./table.js";

const FIRST_COHORTS = 31;
/** Up to here each period has a column. Later ones in which nobody at all came back share one. */
const MIN_OWN_COLUMNS = 30;
const COLUMN_PIXELS = 67;

export const cohorts: Chart = (drawing) => {
  const { report, card, width } = drawing;
  const all = report.cohorts;
  if (!all) throw new ChartMistake('The chart "cohorts" is for the question "retention".');
  const keys = keysOf(report).filter((key) => key !== "cohort" && key !== "period");
  const grids = sections(drawing, keys, (rows) => {
    const group = identify(rows[0]!, keys);
    return cohortGrid(
      drawing,
      all.filter(({ key }) => groupOf(key, keys.length) === group),
      rows,
    );
  });
  const period = card.period ?? "day";
  const elapsed = lastPeriodOf(all);
  const remarks = [
    !elapsed && `Shares appear once there are pings from a later ${period}.`,
    (elapsed + 3) * COLUMN_PIXELS > width &&
      `Scroll sideways for the later ${period}s, up to ${period} ${elapsed}.`,
    grids.querySelector(".cut") && `In a cell with a dotted edge, only a part of the ${period} is counted.`,
  ].filter(Boolean);
  grids.classList.add("stacked");
  return element("div", grids, remarks.length > 0 && remark(remarks.join(" ")));
};

const lastPeriodOf = (some: Cohort[]): number =>
  some.reduce((most, { lastPeriod }) => Math.max(most, lastPeriod), 0);
const nameOf = ({ key }: Cohort): string => String(key.at(-1));
const upTo = (count: number): number[] => Array.from({ length: count }, (_, at) => at + 1);

function cohortGrid(drawing: Drawing, own: Cohort[], rows: Row[]): HTMLElement {
  const { card } = drawing;
  const steps = new Steps(card.period ?? "day", spanOf(drawing));
  const cells = new Map(rows.map((row) => [`${row.cohort} ${row.period}`, row]));
  const best = rows.reduce((most, row) => (row.period ? Math.max(most, Number(row.share)) : most), 0);
  const lastReturn = rows.reduce((last, row) => Math.max(last, Number(row.period)), 0);
  const elapsed = lastPeriodOf(own);
  const columns = Math.min(elapsed, Math.max(lastReturn, MIN_OWN_COLUMNS) + 1);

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
  const toLine = (cohort: Cohort): HTMLElement =>
    element(
      "tr",
      element("th", nameOf(cohort)),
      element(steps.isCut(timeOf(nameOf(cohort))) ? "td.cut" : "td", formatCell(cohort.clients, {})),
      ...upTo(Math.min(columns, cohort.lastPeriod)).map((period) => toCell(nameOf(cohort), period)),
    );
  const titles = [steps.name === "week" ? "Week of" : "First day", labelOf("new_clients", card)];
  titles.push(...upTo(columns).map((period) => `${labelOf(steps.name)} ${period}`));
  if (elapsed > columns) titles.push(`${titles.pop()} to ${elapsed}`);

  const body = element("tbody");
  const newestFirst = own.toSorted((a, b) => nameOf(b).localeCompare(nameOf(a)));
  const frame = paged(body, newestFirst, toLine, FIRST_COHORTS);
  const head = element("thead", element("tr", ...titles.map((title) => element("th", title))));
  frame.prepend(scrolling(element("div", element("table.cohorts", head, body))));
  return frame;
}
