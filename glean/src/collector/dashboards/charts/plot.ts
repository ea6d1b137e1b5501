// What all drawn charts share: axes in the measure's unit, and the tip under the pointer.
import * as Plot from "@observablehq/plot";
import type { Measurement } from "../../analysis/answer.js";
import { formatMeasure } from "../../analysis/formats.js";
import { isScaledUnit, NANOSECONDS_IN } from "../../units.js";
import { element } from "../../viewer/dom.js";
import { shortened, swatch } from "./series.js";

const MAX_TIP_LINES = 11;
const TICK_CHARACTER_PIXELS = 6.6;

const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });

/** A value on an axis. */
export function formatTick(value: number, { unit }: Measurement): string {
  return unit && value ? formatMeasure(value, { unit }) : compact.format(value);
}

/** The options for a vertical axis that spans zero and the values, with ticks that are round in the unit shown. */
export function measureAxis(column: Measurement, values: number[]): Plot.PlotOptions {
  const least = values.reduce((a, b) => Math.min(a, b), 0);
  const greatest = values.reduce((a, b) => Math.max(a, b), 0);
  const multiple = shownMultiple(column.unit, Math.max(greatest, -least));
  const isWhole = values.every(Number.isInteger) && column.unit !== "share";
  const step = Math.max(roundStep((greatest - least) / multiple / 5) * multiple, isWhole ? 1 : 0) || 1;
  const [first, last] = [Math.floor(least / step), Math.ceil(greatest / step)];
  const ticks = Array.from({ length: Math.max(last - first, 1) + 1 }, (_, at) => (first + at) * step || 0);
  const tickFormat = (value: number): string => formatTick(value, column);
  return {
    marginLeft: 12 + TICK_CHARACTER_PIXELS * Math.max(3, ...ticks.map((tick) => tickFormat(tick).length)),
    y: { label: null, grid: true, domain: [ticks[0], ticks.at(-1)], ticks, tickSize: 0, tickFormat },
  };
}

/** How many of `unit` make the multiple in which `amount` is written: 1,024 for KiB, 60,000 milliseconds for minutes. */
function shownMultiple(unit: string | undefined, amount: number): number {
  if (!unit || !isScaledUnit(unit)) return 1;
  if (unit === "byte") return 1024 ** Math.floor(Math.log2(Math.max(1, amount)) / 10);
  const size = NANOSECONDS_IN.get(unit)!;
  return ([...NANOSECONDS_IN.values()].findLast((other) => other <= amount * size) ?? size) / size;
}

/** The least of 1, 2, 5, 10, 20… or their fractions that is not below `least`. */
export function roundStep(least: number): number {
  if (least <= 0) return 0;
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9))! * power;
}

/** What is said while the pointer is near `x`. */
export interface Tip {
  x: number;
  title: string;
  caution?: string;
  lines: { name: string; colour: string; text: string }[];
}

export function plot(description: string, options: Plot.PlotOptions, tips: Tip[] = []): HTMLElement {
  const pointer = Plot.ruleX(tips, Plot.pointerX({ x: "x", strokeOpacity: 0.35, maxRadius: 80 }));
  const svg = Plot.plot({
    className: "chart",
    height: 250,
    marginTop: 14,
    marginRight: 18,
    ariaLabel: `${description}. The table below has the numbers.`,
    color: { type: "identity" },
    ...options,
    marks: [...options.marks!, tips.length ? pointer : null],
  });
  // The page's policy forbids inline styles, so charts.css has these rules.
  svg.querySelector("style")?.remove();
  svg.setAttribute("role", "img");

  const box = Object.assign(element("div.tip"), { hidden: true });
  svg.addEventListener("input", () => {
    const tip: Tip | null = svg.value;
    box.hidden = !tip;
    if (!tip) return;
    box.replaceChildren(...tipContent(tip));
    const x = svg.scale("x")!.apply(tip.x);
    const left = x > options.width! / 2 ? x - 12 - box.offsetWidth : x + 12;
    box.style.left = `${Math.max(0, Math.min(left, options.width! - box.offsetWidth))}px`;
  });
  return element("div.plotted", svg, box);
}

function tipContent({ title, caution, lines }: Tip): HTMLElement[] {
  const rest = lines.length - MAX_TIP_LINES;
  return [
    element("strong", title),
    ...(caution ? [element("p.caution", caution)] : []),
    ...lines
      .slice(0, MAX_TIP_LINES)
      .map(({ name, colour, text }) =>
        element("p.line", swatch(colour), element("span.muted", shortened(name)), element("b", text)),
      ),
    ...(rest > 0 ? [element("p.muted", `and ${rest.toLocaleString("en-US")} more`)] : []),
  ];
}
