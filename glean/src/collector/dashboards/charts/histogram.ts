// The samples of an answer by `bucket`. A bar spans all the values that its samples may have had.
import * as Plot from "@observablehq/plot";
import type { Column } from "../../analysis/answer.js";
import { formatCell } from "../../analysis/formats.js";
import { rowOfSection, sampleUnit } from "../../sections.js";
import { element } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { type Chart, ChartMistake, columnOf, identify, keysOf, nameOf, remark } from "./drawing.js";
import { formatTick, measureAxis, plot, roundStep, type Tip } from "./plot.js";
import { gather, type Series, withLegend } from "./series.js";

const MAX_BARS = 48;

/** Timings have 8 buckets to a doubling and sizes 16, so no bar cuts through a bucket. */
const BARS_PER_DOUBLING = [8, 4, 2, 1, 0.5];

interface Bar {
  from: number;
  to: number;
  /** Its samples may be of any size from `from` on, and `to` is only where the drawing ends. */
  isOpen?: boolean;
}

interface Layout {
  barOf(minimum: number): Bar;
  isLogarithmic: boolean;
  remark?: string;
}

type Part = Bar & { samples: number };

export const histogram: Chart = ({ report, width }) => {
  if (!keysOf(report).includes("bucket")) throw new ChartMistake("A histogram needs a question by bucket.");
  const [keys, rows] = [keysOf(report).filter((key) => key !== "bucket"), rowsOf(report)];
  const minimums = [...new Set(rows.map(({ bucket }) => Number(bucket)))].sort((a, b) => a - b);
  const type = rowOfSection(report.type ?? "");
  const layout = sampleUnit(type)
    ? doublings(minimums)
    : type.value === "distribution"
      ? declaredBuckets(minimums, rows)
      : evenSteps(minimums);
  const all = gather<Part>(
    rows.map((row) => ({
      id: identify(row, keys),
      name: nameOf(report, row, keys),
      weight: Number(row.samples),
      point: { ...layout.barOf(Number(row.bucket)), samples: Number(row.samples) },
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
          name: name || "Samples",
          colour,
          text: formatCell(samples, {}),
        })),
    }));
    const heights = stacks.map(({ total }) => total);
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

/** For timings and sizes, whose buckets grow by a fixed ratio. */
function doublings(minimums: number[]): Layout {
  const ratio = Math.max(1, minimums.at(-1)!) / Math.max(1, minimums[0]!);
  const perDoubling = BARS_PER_DOUBLING.find((count) => Math.log2(ratio) * count < MAX_BARS) ?? 0.5;
  const barOf = (minimum: number): Bar => {
    if (minimum < 1) return { from: 0, to: 1 };
    // A bucket's minimum was rounded down.
    const index = Math.floor(Math.log2(minimum + 0.999) * perDoubling);
    return { from: 2 ** (index / perDoubling), to: 2 ** ((index + 1) / perDoubling) };
  };
  return { barOf, isLogarithmic: true };
}

/** For a custom distribution. Pings name only the start of a bucket, so its end is known from the definitions alone. */
function declaredBuckets(minimums: number[], rows: Row[]): Layout {
  const ends = new Map(rows.map((row) => [Number(row.bucket), row.bucket_end ?? null]));
  const bars = new Map<number, Bar>();
  let [lastWidth, hasGuess] = [1, false];
  minimums.forEach((from, at) => {
    const [end, next] = [ends.get(from), minimums[at + 1]];
    const to = Number(end ?? next ?? from + lastWidth);
    hasGuess ||= end === null && next !== undefined;
    bars.set(from, { from, to, isOpen: end === null && next === undefined });
    lastWidth = to - from;
  });
  const widths = [...bars.values()].filter(({ from }) => from > 0).map(({ from, to }) => to - from);
  const isOpen = bars.get(minimums.at(-1)!)!.isOpen;
  return {
    barOf: (minimum) => bars.get(minimum)!,
    isLogarithmic: minimums[0]! >= 0 && widths.at(-1)! > 4 * widths[0]!,
    remark: hasGuess
      ? "No definition says where these buckets end, so each bar reaches to the next bucket that has samples, and the pale one has no known end."
      : isOpen
        ? "The pale bar has no known end: it holds every sample from its start on."
        : undefined,
  };
}

/** For exact values. They come in buckets of two leading digits, and no bar may be narrower than the widest of those. */
function evenSteps(minimums: number[]): Layout {
  const [least, greatest] = [minimums[0]!, minimums.at(-1)!];
  const widestBucket = 10 ** (Math.floor(Math.log10(Math.max(1, -least, greatest))) - 1);
  const step = Math.max(1, widestBucket, roundStep((greatest - least) / MAX_BARS));
  const barOf = (minimum: number): Bar => ({
    from: Math.floor(minimum / step) * step,
    to: (Math.floor(minimum / step) + 1) * step,
  });
  return { barOf, isLogarithmic: false };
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
