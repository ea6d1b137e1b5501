// Which bar of a histogram holds each bucket. A bar spans all the values that its samples may have had.
import { rowOfSection, sampleUnit } from "../../sections.js";
import type { Row } from "../api.js";
import { roundStep } from "./plot.js";

const MAX_BARS = 48;

/** Timings have 8 buckets to a doubling and sizes 16, so no bar cuts through a bucket. */
const BARS_PER_DOUBLING = [8, 4, 2, 1, 0.5];

const SQUEEZED_SHARE = 0.8;
/** About evenly spaced on a logarithmic axis, and each the start of a bucket of exact values. */
const ROUND_EDGES = [
  0,
  1,
  2,
  3,
  5,
  7,
  ...Array.from({ length: 20 }, (_, power) =>
    [10, 15, 20, 30, 50, 70].map((edge) => edge * 10 ** power),
  ).flat(),
];

export interface Bar {
  from: number;
  to: number;
  /** Its samples may be of any size from `from` on, and `to` is only where the drawing ends. */
  isOpen?: boolean;
}

export interface Layout {
  barOf(minimum: number): Bar;
  isLogarithmic: boolean;
  remark?: string;
}

/** `minimums` are those of the rows' buckets, in order. */
export function layOut(type: string, minimums: number[], rows: Row[]): Layout {
  const row = rowOfSection(type);
  if (sampleUnit(row)) return doublings(minimums);
  return row.value === "distribution" ? declaredBuckets(minimums, rows) : exactValues(minimums, rows);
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
  const isLogarithmic = minimums[0]! >= 0 && widths.at(-1)! > 4 * widths[0]!;
  const remarks = [
    isLogarithmic && "The further right a bar is, the more values it spans.",
    hasGuess && "Each bar is drawn up to the next bucket that has samples.",
    isOpen && "The pale bar has no known end.",
  ];
  return { barOf: (minimum) => bars.get(minimum)!, isLogarithmic, remark: remarks.filter(Boolean).join(" ") };
}

/** Even bars, unless a few great values would squeeze nearly all samples into the first of them. */
function exactValues(minimums: number[], rows: Row[]): Layout {
  const even = evenSteps(minimums);
  const first = even.barOf(minimums[0]!);
  const samplesBelow = (end: number): number =>
    rows.reduce((sum, { bucket, samples }) => (Number(bucket) < end ? sum + Number(samples) : sum), 0);
  const isSqueezed =
    first.from === 0 && first.to > 1 && samplesBelow(first.to) > SQUEEZED_SHARE * samplesBelow(Infinity);
  if (!isSqueezed || minimums.length < 3) return even;
  const barOf = (minimum: number): Bar => {
    const at = ROUND_EDGES.findLastIndex((edge) => edge <= minimum);
    return { from: ROUND_EDGES[at]!, to: ROUND_EDGES[at + 1]! };
  };
  return { barOf, isLogarithmic: true };
}

/** Exact values come in buckets of two leading digits, and no bar may be narrower than the widest of those. */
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
