import * as Plot from "@observablehq/plot";
import { formatCell } from "../../analysis/formats.js";
import type { Report } from "../../analysis/routes.js";
import { rowsOf } from "../api.js";
import { chosen } from "../place.js";
import { columnOf, figure, leadingSeries, measureAxis, OTHERS, textOf, TIP } from "./plot.js";

/** A first day of data is a bar on a calendar, not a block that fills the chart. */
const MIN_STEPS = 7;
/** Keeps a ping with a wrong date from making thousands of empty steps. */
const MAX_FILLED_STEPS = 1500;
const MAX_DOTTED_STEPS = 14;

export interface TimeChart {
  /** With several, each is a series. */
  measures: string[];
  /** The dimension whose values are the series. */
  split?: string;
  /** Stacked bars for what adds up, lines for what does not. */
  shape: "bars" | "lines";
  /** A step that is over and has no row means zero, not that the value is unknown. */
  isCount?: boolean;
}

interface Point {
  time: Date;
  series: string;
  value: number;
}

/** The report's first column is the time. */
export function overTime(report: Report, width: number, chart: TimeChart): HTMLElement {
  const step = report.columns[0]!.name;
  const interval = Plot.utcInterval(step === "week" ? "monday" : (step as "day" | "month"));
  const column = columnOf(report, chart.measures[0]!);
  const { points, series } = pointsOf(report, chart);
  const [first, last] = spanOf(report, interval);
  const times = interval.range(first, interval.offset(last));

  const byTime = new Map<number, Point[]>();
  for (const point of points) byTime.set(+point.time, [...(byTime.get(+point.time) ?? []), point]);
  const isStacked = chart.shape === "bars";
  const summaries = [...byTime.values()].map((own) => ({
    time: own[0]!.time,
    top: own.reduce((top, { value }) => (isStacked ? top + value : Math.max(top, value)), 0),
    text: [
      `${step === "week" ? "Week of " : ""}${own[0]!.time.toISOString().slice(0, step === "month" ? 7 : 10)}`,
      ...own.map(({ series, value }) => `${series || column.name}: ${formatCell(value, column)}`),
    ].join("\n"),
  }));

  /** The middle of a step. */
  const x = ({ time }: { time: Date }): Date => new Date((+time + +interval.offset(time)) / 2);
  const marks: Plot.Markish[] = [];
  if (isStacked) {
    const inset = Math.min(width / times.length / 8, 8);
    marks.push(
      Plot.rectY(points, {
        x: "time",
        interval,
        y: "value",
        fill: "series",
        order: series,
        insetLeft: inset,
        insetRight: inset,
      }),
    );
  } else {
    const steps = times.length <= MAX_FILLED_STEPS ? times : summaries.map(({ time }) => time);
    const filled = series.flatMap((name) =>
      steps.flatMap((time) => {
        const point = byTime.get(+time)?.find(({ series }) => series === name);
        const isZero = chart.isCount && time >= summaries[0]!.time && +interval.offset(time) <= Date.now();
        return point ?? (isZero ? { time, series: name, value: 0 } : []);
      }),
    );
    const place = { x, y: "value" };
    // One point makes no line.
    const lone = series.filter((name) => filled.filter((point) => point.series === name).length === 1);
    const dotted = filled.filter((point) => times.length <= MAX_DOTTED_STEPS || lone.includes(point.series));
    marks.push(
      Plot.lineY(filled, { ...place, z: "series", stroke: "series", strokeWidth: 2, curve: "monotone-x" }),
      Plot.dot(dotted, { ...place, fill: "series", r: 3 }),
    );
  }
  const every = Math.ceil(times.length / Math.max(2, Math.floor(width / 90)));
  const label = new Intl.DateTimeFormat("en-US", {
    timeZone: "UTC",
    month: "short",
    ...(step === "month" || +last - +first > 366 * 86_400_000 ? { year: "numeric" } : { day: "numeric" }),
  });
  const greatest = summaries.reduce((most, { top }) => Math.max(most, top), 0);
  const least = points.reduce((lowest, { value }) => Math.min(lowest, value), 0);
  return figure(
    `${chart.measures.join(", ")} by ${step}`,
    {
      width,
      x: {
        type: "utc",
        label: null,
        domain: [first, interval.offset(last)],
        ticks: times.filter((_, at) => at % every === 0).map((time) => x({ time })),
        tickFormat: (time: Date) => label.format(interval.floor(time)),
      },
      y: measureAxis(
        column,
        [least, greatest],
        points.every(({ value }) => Number.isInteger(value)) && column.unit !== "share",
      ),
      marks: [
        ...marks,
        Plot.ruleY([0], { stroke: "var(--line)" }),
        Plot.ruleX(summaries, Plot.pointerX({ x, strokeOpacity: 0.3 })),
        Plot.tip(summaries, Plot.pointerX({ x, y: "top", title: "text", ...TIP })),
      ],
    },
    series,
  );
}

/** The first and the last step. They take in the chosen range, so that a metric which stopped arriving shows that. */
function spanOf({ rows }: Report, interval: ReturnType<typeof Plot.utcInterval>): [Date, Date] {
  const [earliest, latest] = [rows[0]!, rows.at(-1)!].map(([time]) => Date.parse(String(time))) as [
    number,
    number,
  ];
  const [from, to] = ["from", "to"].map((end) => Date.parse(chosen(end) ?? "")) as [number, number];
  // Over all days, a long silence must not squeeze the data into a corner.
  const end = Math.min(Date.now(), to || (from ? Infinity : latest + (latest - earliest)));
  const last = interval.floor(new Date(Math.max(latest, end)));
  const start = from ? Math.max(from, +interval.offset(last, 1 - MAX_FILLED_STEPS)) : Infinity;
  return [interval.floor(new Date(Math.min(earliest, start, +interval.offset(last, 1 - MIN_STEPS)))), last];
}

function pointsOf(
  report: Report,
  { measures, split, shape }: TimeChart,
): { points: Point[]; series: string[] } {
  const step = report.columns[0]!.name;
  const all = rowsOf(report).flatMap((row) =>
    measures
      .filter((measure) => row[measure] !== null)
      .map((measure) => ({
        time: new Date(String(row[step])),
        series: split
          ? textOf(report, split, row[split])
          : measures.length > 1
            ? measure.replace("_", " ")
            : "",
        value: Number(row[measure]),
        weight: Number(row.samples ?? row.denominator ?? row[measure]),
      })),
  );
  const series = leadingSeries(all.map(({ series, weight }) => [series, weight]));
  if (split) series.sort((a, b) => a.localeCompare(b, "en-US", { numeric: true }));
  const points: Point[] = all.filter((point) => series.includes(point.series));
  if (shape === "lines" || points.length === all.length) return { points, series };

  const others = new Map<number, Point>();
  for (const { time, value } of all.filter((point) => !series.includes(point.series))) {
    others.set(+time, { time, series: OTHERS, value: value + (others.get(+time)?.value ?? 0) });
  }
  return { points: [...points, ...others.values()], series: [...series, OTHERS] };
}
