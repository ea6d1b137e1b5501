import * as Plot from "@observablehq/plot";
import { formatCell } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { rowsOf } from "../api.js";
import { columnOf, figure, leadingSeries, measureAxis, OTHERS, roundStep, textOf, TIP } from "./plot.js";

const MAX_BARS = 48;

/** Timings have 8 buckets to a doubling and sizes 16, so no bar cuts through a bucket. */
const BARS_PER_DOUBLING = [8, 4, 2, 1, 0.5];

interface Bar {
  from: number;
  to: number;
  series: string;
  samples: number;
}

/** Of a report by `bucket`. `isLogarithmic` is for the types whose buckets grow by a fixed ratio. */
export function histogram(
  report: Report,
  width: number,
  isLogarithmic: boolean,
  split?: string,
): HTMLElement {
  const column = columnOf(report, "bucket");
  const buckets = rowsOf(report).map((row) => ({
    minimum: Math.max(Number(row.bucket), isLogarithmic ? 1 : -Infinity),
    series: split ? textOf(report, split, row[split]) : "",
    samples: Number(row.samples),
  }));
  const series = leadingSeries(buckets.map(({ series, samples }) => [series, samples]));
  series.sort((a, b) => a.localeCompare(b, "en-US", { numeric: true }));
  const [least, greatest] = [buckets[0]!.minimum, buckets.at(-1)!.minimum];
  const edgesOf = (isLogarithmic ? logarithmicEdges : evenEdges)(least, greatest);

  const bars = new Map<string, Bar>();
  const totals = new Map<number, Bar>();
  for (const bucket of buckets) {
    const [from, to] = edgesOf(bucket.minimum);
    const name = series.includes(bucket.series) ? bucket.series : OTHERS;
    const more = (bar?: Bar): Bar => ({
      from,
      to,
      series: name,
      samples: (bar?.samples ?? 0) + bucket.samples,
    });
    bars.set(`${from} ${name}`, more(bars.get(`${from} ${name}`)));
    totals.set(from, more(totals.get(from)));
  }
  if (buckets.some((bucket) => !series.includes(bucket.series))) series.push(OTHERS);

  const format = (value: number): string => formatCell(value, column);
  const tallest = Math.max(...[...totals.values()].map(({ samples }) => samples));
  const [[start, firstEnd], [, end]] = [edgesOf(least), edgesOf(greatest)];
  // Room for a few bars on each side, or a first sample would be a block that fills the chart.
  const domain =
    totals.size > 2
      ? [start, end]
      : isLogarithmic
        ? [start / 2, end * 2]
        : [start - Math.min(Math.abs(start), 4 * (firstEnd - start)), end + 4 * (firstEnd - start)];
  const title = ({ from, samples }: Bar): string =>
    `From ${format(Math.floor(from))}\nsamples: ${formatCell(samples, {})}`;
  return figure(
    "Histogram of the samples",
    {
      width,
      marginRight: 28,
      x: {
        type: isLogarithmic ? "log" : "linear",
        label: null,
        domain,
        ticks: isLogarithmic
          ? roundAmounts(domain[0]!, domain[1]!, column.unit, width / 70)
          : Math.min(width / 130, domain[1]! - domain[0]!),
        tickFormat: format,
      },
      y: measureAxis({ name: "samples" }, [0, tallest], true),
      marks: [
        Plot.rectY([...bars.values()], {
          x1: "from",
          x2: "to",
          y: "samples",
          fill: "series",
          order: series,
          insetRight: 1,
        }),
        Plot.ruleY([0], { stroke: "var(--line)" }),
        Plot.tip([...totals.values()], Plot.pointerX({ x1: "from", x2: "to", y: "samples", title, ...TIP })),
      ],
    },
    series,
  );
}

type Edges = (minimum: number) => [from: number, to: number];

function logarithmicEdges(least: number, greatest: number): Edges {
  const perDoubling =
    BARS_PER_DOUBLING.find((count) => Math.log2(greatest / least) * count < MAX_BARS) ?? 0.5;
  return (minimum) => {
    // A bucket's minimum was rounded down.
    const index = Math.floor(Math.log2(minimum + 0.999) * perDoubling);
    return [2 ** (index / perDoubling), 2 ** ((index + 1) / perDoubling)];
  };
}

function evenEdges(least: number, greatest: number): Edges {
  // Exact values come in buckets of two leading digits, and no bar may be narrower than the widest of those.
  const widestBucket = 10 ** (String(Math.round(Math.max(-least, greatest))).length - 2);
  const step = Math.max(1, widestBucket, roundStep((greatest - least) / MAX_BARS));
  return (minimum) => [Math.floor(minimum / step) * step, (Math.floor(minimum / step) + 1) * step];
}

/** Up to `most` ticks for a logarithmic axis. */
function roundAmounts(from: number, to: number, unit: string | undefined, most: number): number[] {
  const all = Array.from({ length: 64 }, (_, at) =>
    unit === "byte" ? 2 ** at : [1, 2, 5][at % 3]! * 10 ** Math.floor(at / 3),
  );
  const within = all.filter((amount) => amount >= from && amount <= to);
  const every = Math.ceil(within.length / most);
  return within.length > 1 ? within.filter((_, at) => at % every === 0) : [from, to];
}
