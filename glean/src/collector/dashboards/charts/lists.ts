// Charts that are mostly text, and so are made of plain elements, which wrap at any width.
import { readStep } from "../../analysis/conditions.js";
import { formatCell } from "../../analysis/formats.js";
import { type Child, element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { inWords } from "../conditions.js";
import {
  type Chart,
  ChartMistake,
  columnOf,
  type Drawing,
  identify,
  keysOf,
  labelOf,
  mainMeasure,
  measuresOf,
  metricLink,
  rowName,
  textOf,
} from "./drawing.js";

const FIRST_RANKED_ROWS = 8;
const FIRST_SECTIONS = 8;

/** Each measure as a large figure under its label. */
export const tiles: Chart = (drawing) => {
  const { report } = drawing;
  const hasSamples = !!columnOf(report, "p50");
  const measures = measuresOf(
    drawing,
    hasSamples ? [...new Set([mainMeasure(drawing), "p50", "p95", "mean", "samples"])] : [],
  );
  const tile = (row: Row, name: string): HTMLElement =>
    element(
      "div",
      element("dt.muted", labelOf(name, drawing.card)),
      element("dd", textOf(report, row, name)),
    );
  return sections(drawing, keysOf(report), ([row]) =>
    element("dl.tiles", ...measures.map((name) => tile(row!, name))),
  );
};

/** A line of text over a bar that fills `share` of the width. */
export function barRow(label: Child[], value: Child[], share: number): HTMLElement {
  const bar = element("div.meter");
  bar.style.setProperty("--share", `${100 * Math.max(0, share || 0)}%`);
  return element("li", element("span.label", ...label), element("span.value", ...value), bar);
}

/** The rows in the order of their first measure, which the bars show. A card's further measures stand beside it. */
export const ranking: Chart = (drawing) => {
  const { report, card } = drawing;
  const [measure, keys] = [mainMeasure(drawing), keysOf(report)];
  const shown = card.measures ?? [measure];
  const amountOf = (row: Row): number => Number(row[measure] ?? -Number.MAX_VALUE);
  const rows = rowsOf(report).sort((a, b) => amountOf(b) - amountOf(a));
  const greatest = Math.max(0, amountOf(rows[0]!));
  const figures = (text: (name: string) => string): Child[] =>
    shown.map((name, at) => element(at ? "span.muted" : "span", text(name)));
  const toBar = (row: Row): HTMLElement =>
    barRow(
      rowName(drawing, row, keys),
      figures((name) => textOf(report, row, name)),
      amountOf(row) / greatest,
    );
  return element(
    shown.length > 1 ? "div.columns" : "div",
    element("p.ranked-by.muted", ...figures((name) => labelOf(name, card))),
    paged(element("ol.ranking"), rows, toBar, FIRST_RANKED_ROWS),
  );
};

export const funnel: Chart = (drawing) => {
  const { report, visit } = drawing;
  const keys = keysOf(report);
  if (!keys.includes("step")) throw new ChartMistake('The chart "funnel" is for the question "funnel".');
  const toBar = (row: Row, at: number, steps: Row[]): HTMLElement => {
    const { event, where } = readStep(String(row.step));
    const conditions = where.map(({ dimension, operator, value }) =>
      element("span.condition", inWords(dimension + operator + value)),
    );
    const before = Number(steps[at - 1]?.clients);
    const loss =
      before > 0 && `${formatCell(1 - Number(row.clients) / before, { unit: "share" })} dropped off`;
    return barRow(
      [metricLink(event, visit), ...conditions, loss && element("span.muted", loss)],
      [textOf(report, row, "clients"), element("span.muted", ` · ${textOf(report, row, "share")}`)],
      Number(row.share),
    );
  };
  return sections(
    drawing,
    keys.filter((key) => key !== "step"),
    (steps) => element("ol.ranking.funnel", ...steps.map(toBar)),
  );
};

/** Draws the rows that agree in `keys` under those values as a heading, the group with most clients first. */
export function sections(drawing: Drawing, keys: string[], draw: (rows: Row[]) => HTMLElement): HTMLElement {
  const all = rowsOf(drawing.report);
  if (!keys.length) return draw(all);
  const groups = new Map<string, { rows: Row[]; clients: number }>();
  for (const row of all) {
    const id = identify(row, keys);
    const group = groups.get(id) ?? { rows: [], clients: 0 };
    group.rows.push(row);
    group.clients += Number(row.clients ?? 0);
    groups.set(id, group);
  }
  const toSection = ({ rows }: { rows: Row[] }): HTMLElement =>
    element("div", element("h4", ...rowName(drawing, rows[0]!, keys)), draw(rows));
  const largestFirst = [...groups.values()].sort((a, b) => b.clients - a.clients);
  return paged(element("div.sections"), largestFirst, toSection, FIRST_SECTIONS);
}
