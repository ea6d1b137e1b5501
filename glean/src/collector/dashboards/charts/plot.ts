// What all charts share: series and their colours, a legend, and axes in the measure's unit.
import * as Plot from "@observablehq/plot";
import type { Cell, Column } from "../../analysis/answer.js";
import { formatCell } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { isScaledUnit } from "../../units.js";
import { element } from "../../viewer/dom.js";

/** More colours could not be told apart. The table has every series. */
const MAX_SERIES = 8;
export const OTHERS = "(others)";

export const TIP = { fontSize: 12, lineHeight: 1.35 };

const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export const columnOf = ({ columns }: Report, name: string): Column =>
  columns.find((column) => column.name === name)!;

export const textOf = (report: Report, name: string, cell: Cell | undefined): string =>
  formatCell(cell ?? null, columnOf(report, name));

export const colourAt = (index: number): string => `var(--series-${index % MAX_SERIES})`;

/** The series that get a colour of their own: the weightiest, in the order in which they are given. */
export function leadingSeries(weighed: [series: string, weight: number][]): string[] {
  const weights = new Map<string, number>();
  for (const [series, weight] of weighed) weights.set(series, (weights.get(series) ?? 0) + weight);
  const kept = [...weights].sort(([, a], [, b]) => b - a).slice(0, MAX_SERIES);
  return [...weights.keys()].filter((series) => kept.some(([name]) => name === series));
}

/** An axis that spans zero and the values, with ticks that are round in the unit shown. */
export function measureAxis(
  { unit }: Column,
  [least, greatest]: [number, number],
  isWhole = false,
): Plot.ScaleOptions {
  const multiple = unit === "byte" ? 1024 ** Math.floor(Math.log2(Math.max(1, greatest)) / 10) : 1;
  const step = Math.max(roundStep(greatest / multiple / 5) * multiple, isWhole ? 1 : 0) || 1;
  const isPlain = !unit || (unit !== "share" && !isScaledUnit(unit));
  const ticks = Array.from({ length: Math.ceil(greatest / step) + 1 }, (_, at) => at * step);
  return {
    label: null,
    grid: true,
    zero: true,
    ticks: greatest > 0 ? ticks : 4,
    ...(greatest > 0 && { domain: [Math.min(0, least), ticks.at(-1)] }),
    tickSize: 0,
    tickFormat: (value: number) => (isPlain || !value ? compact.format(value) : formatCell(value, { unit })),
  };
}

/** The least of 1, 2, 5, 10, 20… or their fractions that is not below `least`. */
export function roundStep(least: number): number {
  if (least <= 0) return 0;
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9))! * power;
}

/** With `series`, marks take their colour by those names, and a legend explains them. */
export function figure(description: string, options: Plot.PlotOptions, series: string[] = []): HTMLElement {
  const colours = series.map((name, at) => (name === OTHERS ? "var(--series-others)" : colourAt(at)));
  const svg = Plot.plot({
    className: "chart",
    height: 230,
    marginTop: 14,
    marginLeft: 56,
    marginRight: 18,
    ariaLabel: `${description}. The table below has the numbers.`,
    ...(series.length && { color: { type: "categorical", domain: series, range: colours } }),
    ...options,
  });
  // The page's policy forbids inline styles, so cards.css has these rules.
  svg.querySelector("style")?.remove();
  svg.setAttribute("role", "img");
  return element("figure", series.some((name) => name) && legend(series, colours), svg);
}

function legend(series: string[], colours: string[]): HTMLElement {
  const items = series.map((name, at) => {
    const item = Object.assign(element("li", name), { title: name });
    item.style.setProperty("--colour", colours[at]!);
    return item;
  });
  return element("ul.legend", ...items);
}
