// Exceptions, the most frequent first, each with its stack and, on the Site page, its trend.
import { FAULT_DIMENSIONS } from "../../analysis/dimensions.js";
import type { Report } from "../../analysis/routes.js";
import { element, paged } from "../../viewer/dom.js";
import { type Row, rowsOf } from "../api.js";
import { link } from "../controls.js";
import { addressWithFilters } from "../place.js";
import { formatDay, spanOf, Steps, timeOf } from "./calendar.js";
import {
  type Chart,
  ChartMistake,
  type Drawing,
  identify,
  keysOf,
  nameOf,
  textOf,
  timeKeyOf,
} from "./drawing.js";

const FIRST_ROWS = 6;
/** A first day of exceptions is a bar, and not a block. */
const MIN_TREND_STEPS = 14;
const MAX_TREND_BARS = 48;

/** Gives what draws a fault's small chart. All share their times, and each has a scale of its own. */
function trendsOf(drawing: Drawing, trend: Report): (fault: Row) => HTMLElement {
  const span = spanOf({ ...drawing, report: trend });
  const steps = new Steps(timeKeyOf(trend)!, span);
  const rows = rowsOf(trend).map((row) => ({
    fault: identify(row, FAULT_DIMENSIONS),
    time: timeOf(row[steps.name]),
    row,
  }));
  const first = steps.floor(
    span.from > -Infinity
      ? span.from
      : rows.reduce((least, { time }) => Math.min(least, time), steps.after(span.to, -MIN_TREND_STEPS)),
  );
  const stepMs = steps.after(first) - first;
  const indexOf = (time: number): number => Math.round((time - first) / stepMs);
  const stepCount = indexOf(steps.floor(span.to - 1)) + 1;
  const stepsPerBar = Math.ceil(stepCount / MAX_TREND_BARS);

  return (fault) => {
    const own = rows.filter((one) => one.fault === identify(fault, FAULT_DIMENSIONS));
    const counts = Array.from({ length: Math.ceil(stepCount / stepsPerBar) }, () => 0);
    for (const { time, row } of own)
      counts[Math.min(Math.floor(indexOf(time) / stepsPerBar), counts.length - 1)]! += Number(row.events);
    const bars = counts.map((count) => {
      const bar = element(count ? "i.thrown" : "i");
      bar.style.height = `${(100 * count) / Math.max(1, ...counts)}%`;
      return bar;
    });
    const title = own.length
      ? `Thrown from ${formatDay(own[0]!.time)} to ${formatDay(own.at(-1)!.time)}`
      : "";
    return Object.assign(element("span.trend", ...bars), {
      role: "img",
      ariaLabel: title,
      title,
      hidden: !own.length,
    });
  };
}

/** A version can be a commit id, for which there is no room. */
const inFullOnHover = (text: string): HTMLElement => Object.assign(element("b", text), { title: text });

/** `trend` answers the same question over time. */
export function faultList(drawing: Drawing, trend?: Report): HTMLElement {
  const { report, isFixed } = drawing;
  const others = keysOf(report).filter((key) => !FAULT_DIMENSIONS.includes(key));
  if (others.length + FAULT_DIMENSIONS.length !== keysOf(report).length) {
    throw new ChartMistake('The chart "exceptions" is for the question "exceptions".');
  }
  const rows = rowsOf(report).sort((a, b) => Number(b.events) - Number(a.events));
  const trendOf = trend && trendsOf(drawing, trend);
  const figure = (row: Row, name: string, label: string): HTMLElement =>
    element("span.figure", inFullOnHover(textOf(report, row, name)), element("span.muted", label));

  function item(row: Row): HTMLElement {
    const name = [
      element("b", textOf(report, row, "type")),
      " ",
      element("code", String(row.place ?? "without a stack")),
    ];
    const filtered = addressWithFilters(FAULT_DIMENSIONS.map((key) => `${key}=${row[key] ?? ""}`));
    const stack = element("details", element("summary.muted", "Stack"), element("pre", String(row.stack)));
    return element(
      "li",
      element(
        "div.fault",
        isFixed
          ? element("span", ...name)
          : Object.assign(link(filtered, ...name), { className: "filter", title: "Filter the page by this" }),
        others.length > 0 && element("p.muted", nameOf(report, row, others)),
        !!row.message && element("p.muted", String(row.message)),
      ),
      element("div", trendOf?.(row)),
      element(
        "div.figures",
        figure(row, "events", "thrown"),
        rows.some(({ clients }) => clients) && figure(row, "clients", "clients"),
        figure(row, "first_version", "first version"),
      ),
      !!row.stack && Object.assign(stack, { open: rows.length === 1 }),
    );
  }
  return paged(element("ol.faults"), rows, item, FIRST_ROWS);
}

export const exceptions: Chart = (drawing) => faultList(drawing);
