// Charts that are mostly text, and so are made of plain elements, which wrap at any width.
import type { Report } from "../../analysis/routes.js";
import { type Child, element } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { textOf } from "./plot.js";

const MAX_RANKED_ROWS = 12;

/** The measures of a report's only row, each under its label. */
export function tiles(report: Report, labels: Record<string, string>): HTMLElement {
  const [row] = rowsOf(report);
  const shown = Object.entries(labels).map(([name, label]) =>
    element("div", element("dt.muted", label), element("dd", textOf(report, name, row![name]))),
  );
  return element("dl.tiles", ...shown);
}

/** A line of text over a bar that fills `share` of the width. */
export function barRow(label: Child[], value: Child[], share: number): HTMLElement {
  const bar = element("div.meter");
  bar.style.setProperty("--share", `${100 * Math.max(0, share || 0)}%`);
  return element("li", element("span.label", ...label), element("span.value", ...value), bar);
}

/** The rows with the greatest `measure`. By default each is named by all of its dimensions. */
export function ranking(report: Report, measure: string, labelOf?: (row: Row) => Child[]): HTMLElement {
  const dimensions = report.columns.filter(({ isMeasure }) => !isMeasure);
  const named = (row: Row): Child[] => [
    dimensions.map(({ name }) => textOf(report, name, row[name])).join(" · "),
  ];
  const rows = rowsOf(report).sort((a, b) => Number(b[measure]) - Number(a[measure]));
  const greatest = Number(rows[0]![measure]);
  const bars = rows
    .slice(0, MAX_RANKED_ROWS)
    .map((row) =>
      barRow(
        (labelOf ?? named)(row),
        [textOf(report, measure, row[measure])],
        Number(row[measure]) / greatest,
      ),
    );
  const rest = rows.length - bars.length;
  return element(
    "div",
    element("ol.ranking", ...bars),
    rest > 0 && element("p.note.muted", `The table has ${rest} more.`),
  );
}

/** The rows that share each value of `split`, under that value as a heading. */
export function sections(
  report: Report,
  split: string | undefined,
  draw: (rows: Row[]) => HTMLElement,
): HTMLElement {
  const groups = new Map<string, Row[]>();
  for (const row of rowsOf(report)) {
    const name = split ? textOf(report, split, row[split]) : "";
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(row);
  }
  const sizeOf = (rows: Row[]): number => rows.reduce((sum, { clients }) => sum + Number(clients), 0);
  const largest = [...groups].sort(([, a], [, b]) => sizeOf(b) - sizeOf(a)).slice(0, MAX_RANKED_ROWS);
  return element(
    "div.sections",
    ...largest.map(([name, rows]) => element("div", name && element("h4", name), draw(rows))),
    groups.size > largest.length &&
      element("p.note.muted", `The table has ${groups.size - largest.length} more.`),
  );
}
