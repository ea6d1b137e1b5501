// An answer with `compare`: how each branch of an experiment differs from the baseline, and how surely.
import * as Plot from "@observablehq/plot";
import type { Report } from "../../analysis/routes.js";
import { element } from "../../viewer/dom.js";
import type { Row } from "../api.js";
import { type Chart, ChartMistake, columnOf, keysOf, remark, textOf } from "./drawing.js";
import { sections } from "./lists.js";
import { formatTick, plot, roundStep } from "./plot.js";
import { shortened } from "./series.js";

const NARROW_PIXELS = 600;

export const comparison: Chart = (drawing) => {
  const { report, card, width } = drawing;
  const dimension = keysOf(report).find((key) => key.startsWith("experiment."));
  if (!card.compare || !dimension)
    throw new ChartMistake('The chart "comparison" needs a question with "compare".');
  const others = keysOf(report).filter((key) => key !== dimension);
  const drawn = sections(drawing, others, (all) => {
    const rows = all.filter((row) => row[dimension] !== null);
    if (!rows.length) return remark("None of this was recorded by a client in the experiment.");
    const isBaseline = (row: Row): boolean => row[dimension] === card.compare;
    rows.sort((a, b) => Number(isBaseline(b)) - Number(isBaseline(a)));
    const measured = rows.filter((row) => row.change_low !== null);
    return element(
      "div",
      element("dl.tiles.branches", ...rows.map((row) => branch(report, row, dimension, isBaseline(row)))),
      measured.length > 0 && intervals(report, measured, width, dimension),
    );
  });
  drawn.classList.add("stacked");
  return drawn;
};

const isClear = (row: Row): boolean => Number(row.change_low) > 0 || Number(row.change_high) < 0;

function verdictOn(row: Row): string {
  if (row.change === null) return "cannot be compared";
  if (row.change_low === null) return "too few to say";
  if (!isClear(row)) return "no clear difference";
  return Number(row.change) > 0 ? "higher" : "lower";
}

function branch(report: Report, row: Row, dimension: string, isBaseline: boolean): HTMLElement {
  const signed = (name: string): string => `${Number(row[name]) > 0 ? "+" : ""}${textOf(report, row, name)}`;
  const interval = row.change_low !== null && `Between ${signed("change_low")} and ${signed("change_high")}`;
  return element(
    "div",
    element(
      "dt.name",
      element("strong", textOf(report, row, dimension)),
      element(
        isClear(row) ? "span.badge.clear" : "span.badge.plain",
        isBaseline ? "baseline" : verdictOn(row),
      ),
    ),
    element("dd", textOf(report, row, "per_client")),
    row.enrolled !== null && element("dd.detail.muted", `${textOf(report, row, "enrolled")} enrolled`),
    row.change !== null && element("dd.detail.change", signed("change")),
    interval && element("dd.detail", interval),
    row.relative_change !== null &&
      element("dd.detail.muted", `${signed("relative_change")} relative to the baseline`),
  );
}

function intervals(report: Report, rows: Row[], width: number, dimension: string): HTMLElement {
  const reach =
    1.15 * Math.max(...rows.flatMap((row) => [-Number(row.change_low), Number(row.change_high)])) || 1;
  const y = (row: Row): string => String(row[dimension]);
  const colour = (row: Row): string => (isClear(row) ? "var(--series-0)" : "var(--series-others)");
  const column = columnOf(report, "change");
  return plot("The change of each branch, with its interval", {
    width,
    height: 50 + 40 * rows.length,
    marginLeft: 32,
    marginRight: 32,
    x: {
      label: null,
      grid: true,
      domain: [-reach, reach],
      ticks: width < NARROW_PIXELS ? [-1, 0, 1].map((side) => side * roundStep(reach / 2.5)) : width / 130,
      tickSize: 0,
      tickFormat: (value: number) => formatTick(value, column),
    },
    y: { axis: null, type: "point", padding: 0.6, domain: rows.map(y) },
    marks: [
      Plot.ruleX([0], { strokeDasharray: "4 3" }),
      Plot.ruleY(rows, {
        y,
        x1: "change_low",
        x2: "change_high",
        stroke: colour,
        strokeWidth: 4,
        strokeLinecap: "round",
      }),
      Plot.dot(rows, { y, x: "change", r: 6, fill: colour, stroke: "var(--surface)" }),
      // Each name begins at the outer end of its interval, and runs towards the middle.
      ...[true, false].map((isUp) =>
        Plot.text(
          rows.filter((row) => Number(row.change) > 0 === isUp),
          {
            y,
            x: isUp ? "change_high" : "change_low",
            textAnchor: isUp ? "end" : "start",
            text: (row: Row) => shortened(y(row)),
            dy: -14,
            fontSize: 12,
          },
        ),
      ),
    ],
  });
}
