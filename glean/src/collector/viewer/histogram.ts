import type { Distribution } from "../payload.js";
import { formatAmount } from "../units.js";
import { element } from "./dom.js";
import { counted, formatNumber } from "./format.js";

const MAX_BARS = 48;

interface Bucket {
  minimum: number;
  count: number;
}

/** The buckets of times and sizes grow by a fixed ratio: this many make a doubling. */
const BUCKETS_PER_DOUBLING = { nanosecond: 8, byte: 16 };

/** A bucket that is wider than this share of its minimum is written as a range. */
const MAX_EXACT_WIDTH = 0.1;

/** `ends` are those of a custom distribution's buckets, by their minimums. Without its definition there are none. */
export function histogram(
  unit: "nanosecond" | "byte" | undefined,
  { sum, values }: Distribution,
  ends: Map<number, number>,
): HTMLElement {
  const buckets = Object.entries(values)
    .map(([minimum, count]) => ({ minimum: Math.min(Number(minimum), Number.MAX_SAFE_INTEGER), count }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => a.minimum - b.minimum);
  if (!buckets.length) return element("span.muted", "No samples");

  const format = (value: number): string => (unit ? formatAmount(value, unit) : formatNumber(value));
  const rangeOf = (least: number, last = least): string => {
    const greatest = (ends.get(last) ?? last + 1) - 1;
    if (greatest === Infinity) return `${format(least)} or more`;
    return greatest - least > least * MAX_EXACT_WIDTH
      ? `${format(least)}–${format(greatest)}`
      : format(least);
  };
  const isKnown = !!unit || buckets.every(({ minimum }) => ends.has(minimum));
  const about = (rank: number): string => `${isKnown ? "≈" : "≥"} ${rangeOf(percentile(buckets, rank))}`;
  const total = countOf(buckets);
  const facts = [
    counted(total, "sample"),
    ...(sum === undefined ? [] : [`mean ${format(sum / total)}`]),
    `median ${about(total * 0.5)}`,
    `95th ${about(total * 0.95)}`,
    ...(isKnown ? [] : ["empty buckets are not shown"]),
  ].join(" · ");

  const declared = [...ends.keys()];
  const places = buckets.map(({ minimum }, index) =>
    unit
      ? Math.round(Math.log2(minimum + 1) * BUCKETS_PER_DOUBLING[unit])
      : isKnown
        ? declared.indexOf(minimum)
        : index,
  );
  const groups = groupIntoBars(buckets, places);
  const tallest = Math.max(...groups.map(countOf));
  const bars = element(
    "div.bars",
    ...groups.map((group) => {
      const bar = element("div");
      if (!group[0]) return bar;
      bar.className = "filled";
      bar.style.height = `${(100 * countOf(group)) / tallest}%`;
      bar.title = `${unit || !isKnown ? `From ${format(group[0].minimum)}` : rangeOf(group[0].minimum, group.at(-1)!.minimum)}: ${counted(countOf(group), "sample")}`;
      return bar;
    }),
  );
  bars.setAttribute("role", "img");
  bars.setAttribute(
    "aria-label",
    `Histogram. ${[...bars.children].flatMap((bar) => bar.getAttribute("title") ?? []).join(". ")}`,
  );

  const labels = [...new Set([buckets[0]!, buckets.at(-1)!])].map(({ minimum }) =>
    element("span", rangeOf(minimum)),
  );
  const plot = element("div.plot", bars, element("div.axis", ...labels));
  plot.style.setProperty("--bars", String(groups.length));
  return element("figure.histogram", plot, element("figcaption", facts));
}

/** Pings leave out empty buckets. `places` say where each of the others belongs, so that the gaps are put back. */
function groupIntoBars(buckets: Bucket[], places: number[]): Bucket[][] {
  const span = places.at(-1)! - places[0]! + 1;
  const placesPerBar = Math.ceil(span / MAX_BARS);
  const bars = Array.from({ length: Math.ceil(span / placesPerBar) }, (): Bucket[] => []);
  buckets.forEach((bucket, index) =>
    bars[Math.floor((places[index]! - places[0]!) / placesPerBar)]!.push(bucket),
  );
  return bars;
}

function countOf(buckets: Bucket[]): number {
  return buckets.reduce((total, { count }) => total + count, 0);
}

function percentile(buckets: Bucket[], rank: number): number {
  let seen = 0;
  return (buckets.find(({ count }) => (seen += count) >= rank) ?? buckets.at(-1)!).minimum;
}
