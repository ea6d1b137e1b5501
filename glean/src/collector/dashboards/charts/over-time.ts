// A measure by hour, day, week or month: stacked bars for what adds up, and lines for what does not.
import * as Plot from "@observablehq/plot";
import { DAY_MS } from "../../analysis/calendar.js";
import { isWithinPing, TIME_DIMENSIONS } from "../../analysis/dimensions.js";
import { element } from "../../viewer/dom.js";
import { rowsOf } from "../api.js";
import { dimensionOf } from "../place.js";
import {
  formatClock,
  formatDay,
  formatMonth,
  oddHours,
  type Span,
  spanOf,
  Steps,
  timeOf,
} from "./calendar.js";
import {
  type Chart,
  ChartMistake,
  columnOf,
  type Drawing,
  identify,
  keysOf,
  labelOf,
  mainMeasure,
  measuresOf,
  nameOf,
  remark,
  textOf,
  timeKeyOf,
} from "./drawing.js";
import { measureAxis, plot, type Tip } from "./plot.js";
import { gather, GREY, withLegend } from "./series.js";
import { barMarks, lineMarks, type Point, type TimeSeries, withZeros } from "./time-marks.js";

/** A first day of data is a bar on a calendar, not a block that fills the chart. */
const MIN_STEPS = 7;
/** Keeps a range that starts long before the data from squeezing it into a corner. */
const MAX_EMPTY_STEPS = 1500;
/** Under this many pixels a step, dots on a line would run together. */
const MIN_DOTTED_STEP_PIXELS = 24;

/** What each row has a part of, so that the rows of a step add up to the whole. */
const SUMS = [
  "total",
  "events",
  "estimated_events",
  "pings",
  "new_clients",
  "views",
  "samples",
  "sum",
  "numerator",
  "denominator",
];
/** A step without a row had none of these. Of any other measure, nothing is known there. */
const COUNTS = [...SUMS, "clients", "anonymous_pings", "visits"];

export const lines: Chart = (drawing) => overTime(drawing, false);
/** Draws lines where a stack would come to more than there is. */
export const bars: Chart = (drawing) => overTime(drawing, true);

function overTime(drawing: Drawing, prefersBars: boolean): HTMLElement {
  const { report, card, width } = drawing;
  const step = timeKeyOf(report);
  if (!step) throw new ChartMistake("A chart over time needs a question by hour, day, week or month.");
  const keys = keysOf(report).filter((key) => key !== step);
  const hasSeveral = card.measures || (!keys.length && mainMeasure(drawing) === "p50");
  const measures = hasSeveral ? measuresOf(drawing, ["p50", "p75", "p95", "p99"]) : [mainMeasure(drawing)];
  const units = new Set(measures.map((name) => columnOf(report, name).unit ?? columnOf(report, name).word));
  if (units.size > 1)
    throw new ChartMistake(`${measures.join(" and ")} have different units, so they cannot share an axis.`);

  const span = spanOf(drawing);
  const all = seriesOf(drawing, step, keys, measures);
  if (!all.length) return remark(`The ${labelOf(measures[0]!).toLowerCase()} is not known for any ${step}.`);
  const times = [...new Set(all.flatMap(({ points }) => points.map(({ time }) => time)))].sort(
    (a, b) => a - b,
  );
  const odd = step === "hour" ? oddHours(card["time-zone"] ?? "UTC", times[0]!, times.at(-1)!) : undefined;
  const steps = new Steps(step, span, odd?.skipped);
  const domain = domainOf(times, steps, span);
  const stepPixels = (width * (steps.after(domain[0]) - domain[0])) / (domain[1] - domain[0]);
  const isStacked = prefersBars && measures.length === 1 && addsUp(drawing, keys, measures[0]!);
  const hasZeros = !isStacked && measures.every((name) => COUNTS.includes(name)) && isZeroWithoutRow(drawing);

  const draw = (chosen: TimeSeries[]): HTMLElement => {
    const shown = hasZeros
      ? chosen.map((series) =>
          withZeros(series, steps, [times[0]!, domain[1]], chosen.length > measures.length),
        )
      : chosen;
    const { marks, values } = isStacked
      ? barMarks(shown, steps, stepPixels)
      : lineMarks(shown, steps, stepPixels >= MIN_DOTTED_STEP_PIXELS);
    const options = {
      width,
      x: timeAxis(domain, steps, width),
      ...measureAxis(columnOf(report, measures[0]!), values),
      marks: [Plot.ruleY([0], { stroke: "var(--axis)" }), ...marks],
    };
    return plot(
      `${measures.map((name) => labelOf(name, card)).join(", ")} by ${step}`,
      options,
      tipsOf(shown, steps, labelOf(measures[0]!, card)),
    );
  };
  const endsEarly = domain[1] < steps.floor(span.to - 1);
  return element(
    "div",
    withLegend(all, draw),
    measures[0] === "estimated_events" &&
      remark("The chart shows the estimated number of events, not only those that were sent."),
    ...(odd?.repeated ?? []).map((hour) =>
      remark(`The clocks were put back, so ${steps.title(hour)} holds two hours.`),
    ),
    endsEarly &&
      remark(`Nothing has been counted since ${steps.title(times.at(-1)!).replace(/^Week/, "the week")}.`),
  );
}

function seriesOf({ report, card }: Drawing, step: string, keys: string[], measures: string[]): TimeSeries[] {
  const items = rowsOf(report).flatMap((row) =>
    measures
      .filter((measure) => row[measure] !== null)
      .map((measure) => ({
        id: identify(row, keys) + measure,
        name: [nameOf(report, row, keys), measures.length > 1 && labelOf(measure, card)]
          .filter(Boolean)
          .join(" · "),
        weight: Number(row.samples ?? row.denominator ?? row[measure]),
        point: {
          time: timeOf(row[step]),
          value: Number(row[measure]),
          greatest: columnOf(report, measure).ranges?.[String(row[measure])],
          text: textOf(report, row, measure),
        },
      })),
  );
  return gather<Point>(
    items.sort((a, b) => a.point.time - b.point.time),
    keys,
  );
}

/** Whether nothing is counted in two series of one step, as a client is that ran two versions on one day. */
function addsUp({ report }: Drawing, keys: string[], measure: string): boolean {
  if (!COUNTS.includes(measure)) return false;
  if (!keys.length) return true;
  // Each client counts under its latest value, unless that is a list.
  if (keys.includes("value")) return keys.length === 1 && report.type !== "string_list";
  // A running total is repeated in each group that its client was in.
  return SUMS.includes(measure) && ((report.lifetime ?? "ping") === "ping" || keys.every(isWithinPing));
}

/** A step has no row also if a filter or `top` left it out, or if nobody reported a running total in it. */
function isZeroWithoutRow({ card, report }: Drawing): boolean {
  const filtersTime = card.where?.some((filter) => TIME_DIMENSIONS.includes(dimensionOf(filter)));
  return !filtersTime && !card.top && (report.lifetime ?? "ping") === "ping";
}

/** It takes in the whole range, so that a metric which stopped arriving shows that. */
function domainOf(times: number[], steps: Steps, span: Span): [number, number] {
  const [earliest, latest] = [times[0]!, times.at(-1)!];
  const hasStart = Number.isFinite(span.from);
  // Over all days, a long silence must not squeeze the data into a corner.
  const end = Math.min(
    span.to - 1,
    hasStart ? steps.after(latest, MAX_EMPTY_STEPS) : latest + (latest - earliest),
  );
  const last = steps.floor(Math.max(latest, end));
  const start = hasStart
    ? Math.max(span.from, steps.after(earliest, -MAX_EMPTY_STEPS))
    : steps.after(last, 1 - MIN_STEPS);
  return [steps.floor(Math.min(earliest, start)), steps.after(last)];
}

function timeAxis([first, end]: [number, number], steps: Steps, width: number): Plot.ScaleOptions {
  const count = Math.round((end - first) / (steps.after(first) - first));
  const least = Math.ceil(count / Math.max(2, Math.floor(width / 80)));
  const isHourly = steps.name === "hour";
  const every = isHourly
    ? ([1, 2, 3, 6, 12].find((hours) => hours >= least) ?? 24 * Math.ceil(least / 24))
    : least;
  // Hours are marked so that midnight is among them, since it bears the day's name.
  const hoursMs = (Math.min(every, 24) * DAY_MS) / 24;
  const ticks = [];
  for (
    let time = isHourly ? Math.ceil(first / hoursMs) * hoursMs : first;
    time < end;
    time = steps.after(time, every)
  ) {
    ticks.push(steps.middle(time));
  }
  const hasYears = steps.name === "month" || end - first > 366 * DAY_MS;
  const format = (start: number): string =>
    (hasYears ? formatMonth : start % DAY_MS ? formatClock : formatDay)(start);
  return {
    type: "linear",
    label: null,
    domain: [first, end],
    ticks,
    tickSize: 4,
    tickFormat: (time: number) => format(steps.floor(time)),
  };
}

function tipsOf(shown: TimeSeries[], steps: Steps, measureLabel: string): Tip[] {
  const byTime = new Map<number, (Tip["lines"][number] & Point)[]>();
  for (const { name, colour, points } of shown) {
    for (const point of points) {
      if (!byTime.has(point.time)) byTime.set(point.time, []);
      byTime.get(point.time)!.push({ ...point, name: name || measureLabel, colour });
    }
  }
  return [...byTime].map(([time, lines]) => ({
    x: steps.middle(time),
    title: steps.title(time),
    caution: steps.isCut(time) ? steps.countedPart(time) : undefined,
    lines: lines.sort((a, b) => Number(a.colour === GREY) - Number(b.colour === GREY) || b.value - a.value),
  }));
}
