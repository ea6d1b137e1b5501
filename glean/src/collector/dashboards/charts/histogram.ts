// The samples of an answer by `bucket`.
import * as Plot from "@observablehq/plot";
import type { Column } from "../../analysis/answer.js";
import { formatCell } from "../../analysis/formats.js";
import { element } from "../../viewer/dom.js";
import { rowsOf } from "../api.js";
import { type Chart, ChartMistake, columnOf, identify, keysOf, labelOf, nameOf, remark } from "./drawing.js";
import { type Bar, type Layout, layOut } from "./histogram-bars.js";
import { formatTick, measureAxis, plot, type Tip } from "./plot.js";
import { gather, type Series, withLegend } from "./series.js";

type Part = Bar & { samples: number };

export const histogram: Chart = ({ report, card, width }) => {
  if (!keysOf(report).includes("bucket")) throw new ChartMistake("A histogram needs a question by bucket.");
  const [keys, rows] = [keysOf(report).filter((key) => key !== "bucket"), rowsOf(report)];
  const minimums = [...new Set(rows.map(({ bucket }) => Number(bucket)))].sort((a, b) => a - b);
  const layout = layOut(report.type ?? "", minimums, rows);
  // Where each client has the same weight, the answer says how many clients' worth of samples a bucket holds.
  const measure = columnOf(report, "clients") ? "clients" : "samples";
  const all = gather<Part>(
    rows.map((row) => ({
      id: identify(row, keys),
      name: nameOf(report, row, keys),
      weight: Number(row[measure]),
      point: { ...layout.barOf(Number(row.bucket)), samples: Number(row[measure]) },
    })),
    keys,
  );
  const column = columnOf(report, "bucket");
  const x = valueAxis(layout, minimums, column, width);

  const draw = (shown: Series<Part>[]): HTMLElement => {
    const stacks = stack(shown);
    const rects = stacks.flatMap(({ bar, parts }) => parts.map((part) => ({ ...bar, ...part })));
    const marks = [
      Plot.rect(rects, {
        x1: "from",
        x2: "to",
        y1: "start",
        y2: ({ start, samples }) => start + samples,
        fill: "colour",
        fillOpacity: { value: ({ isOpen }) => (isOpen ? 0.4 : 1), scale: null },
        insetRight: width / stacks.length > 6 ? 1 : 0,
      }),
      Plot.ruleY([0], { stroke: "var(--axis)" }),
    ];
    const tips = stacks.map(({ bar, parts }): Tip => ({
      x: layout.isLogarithmic ? Math.sqrt((bar.from + 1) * (bar.to + 1)) - 1 : (bar.from + bar.to) / 2,
      title: titleOf(bar, column),
      lines: parts
        .toSorted((a, b) => b.samples - a.samples)
        .map(({ name, colour, samples }) => ({
          name: name || labelOf(measure, card),
          colour,
          text: formatCell(samples, {}),
        })),
    }));
    const heights = stacks.map(({ total }) => Number(total.toPrecision(12)));
    return plot(
      "Histogram of the samples",
      { width, marginRight: 28, x, ...measureAxis({}, heights), marks },
      tips,
    );
  };
  return element("div", withLegend(all, draw), layout.remark && remark(layout.remark));
};

interface Stack {
  bar: Bar;
  total: number;
  parts: { name: string; colour: string; start: number; samples: number }[];
}

function stack(shown: Series<Part>[]): Stack[] {
  const stacks = new Map<number, Stack>();
  for (const series of shown) {
    const { name, colour } = series;
    const own = new Map<number, Stack["parts"][number]>();
    for (const { samples, ...bar } of series.points) {
      const whole = stacks.get(bar.from) ?? { bar, total: 0, parts: [] };
      if (!own.has(bar.from)) {
        own.set(bar.from, { name, colour, start: whole.total, samples: 0 });
        whole.parts.push(own.get(bar.from)!);
      }
      own.get(bar.from)!.samples += samples;
      whole.total += samples;
      stacks.set(bar.from, whole);
    }
  }
  return [...stacks.values()];
}

function titleOf({ from, to, isOpen }: Bar, column: Column): string {
  const [least, greatest] = [Math.floor(from), Math.floor(to) - 1].map((value) => formatCell(value, column));
  if (isOpen) return `${least} or more`;
  return least === greatest || to - from <= 1 ? least! : `${least} to ${greatest}`;
}

function valueAxis(
  { barOf, isLogarithmic }: Layout,
  minimums: number[],
  column: Column,
  width: number,
): Plot.ScaleOptions {
  const [first, last] = [barOf(minimums[0]!), barOf(minimums.at(-1)!)];
  let [from, to] = [first.from, last.to];
  // Room for a few bars on each side, or a first sample would be a block that fills the chart.
  if (to - from <= 3 * (last.to - last.from)) {
    const room = 4 * (first.to - first.from);
    [from, to] = isLogarithmic
      ? [from / 2, to * 2]
      : [from < 0 ? from - room : Math.max(0, from - room), to + room];
  }
  return {
    // Unlike a logarithmic scale, this one has a place for zero.
    type: isLogarithmic ? "symlog" : "linear",
    label: null,
    domain: [from, to],
    ticks: isLogarithmic ? roundAmounts(from, to, column.unit, width / 70) : Math.min(width / 110, to - from),
    tickSize: 4,
    tickFormat: (value: number) => formatTick(value, column),
  };
}

const ROUND_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400];

/** Up to `most` ticks for a logarithmic axis. */
function roundAmounts(from: number, to: number, unit: string | undefined, most: number): number[] {
  const decimal = Array.from({ length: 57 }, (_, at) => [1, 2, 5][at % 3]! * 10 ** Math.floor(at / 3));
  const all =
    unit === "byte"
      ? Array.from({ length: 64 }, (_, at) => 2 ** at)
      : unit === "nanosecond"
        ? [...decimal.filter((amount) => amount < 1e9), ...ROUND_SECONDS.map((seconds) => seconds * 1e9)]
        : decimal;
  const within = all.filter((amount) => amount >= from && amount <= to);
  const every = Math.ceil(within.length / most);
  return within.length > 1 ? within.filter((_, at) => at % every === 0) : [from, to];
}
