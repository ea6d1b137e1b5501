// The bars and the lines of a chart over time.
import * as Plot from "@observablehq/plot";
import type { Steps } from "./calendar.js";
import { GREY, type Series } from "./series.js";

export interface Point {
  /** The start of its step. */
  time: number;
  value: number;
  /** Set if the value is only the least of a wide bucket. */
  greatest?: number | null;
  text: string;
}

export type TimeSeries = Series<Point>;

/** `values` are what the vertical axis must span. */
interface Marks {
  marks: Plot.Markish[];
  values: number[];
}

export function barMarks(shown: TimeSeries[], steps: Steps, stepPixels: number): Marks {
  const ends = new Map<string, number>();
  const parts = new Map<string, { time: number; colour: string; y1: number; y2: number }>();
  for (const { colour, points } of shown) {
    for (const { time, value } of points) {
      const stack = `${time} ${value < 0}`;
      const start = ends.get(stack) ?? 0;
      ends.set(stack, start + value);
      // The grey series come last, and share one part of the bar.
      const part = `${stack} ${colour}`;
      parts.set(part, { time, colour, y1: parts.get(part)?.y1 ?? start, y2: start + value });
    }
  }
  // A few steps are still bars, and not blocks.
  const inset = Math.max(stepPixels / 9, (stepPixels - 72) / 2);
  const rects = Plot.rect([...parts.values()], {
    x1: "time",
    x2: ({ time }) => steps.after(time),
    y1: "y1",
    y2: "y2",
    fill: "colour",
    fillOpacity: { value: ({ time }) => (steps.isCut(time) ? 0.4 : 1), scale: null },
    insetLeft: inset,
    insetRight: inset,
  });
  return { marks: [rects], values: [...ends.values()] };
}

/** A line joins neighbouring steps only. It is dotted where it leads to a step that is cut. */
export function lineMarks(shown: TimeSeries[], steps: Steps, hasAllDots: boolean): Marks {
  // The grey lines are drawn first, and so lie behind.
  const marks = [
    shown.filter(({ colour }) => colour === GREY),
    shown.filter(({ colour }) => colour !== GREY),
  ].flatMap((group, isColoured) => {
    const [whole, partial, dots]: [Placed[], Placed[], Placed[]] = [[], [], []];
    let run = 0;
    for (const { colour, points } of group) {
      points.forEach((point, at) => {
        const place = ({ time, value }: Point): Placed => ({
          x: steps.middle(time),
          y: value,
          colour,
          run,
          isCut: steps.isCut(time),
        });
        const [before, next] = [points[at - 1], points[at + 1]];
        const follows = !!before && (steps.next(before.time) === point.time || isLevel(before, point));
        const leads = !!next && (steps.next(point.time) === next.time || isLevel(point, next));
        const isDotted = follows && (steps.isCut(before.time) || steps.isCut(point.time));
        if (!follows || isDotted) run++;
        if (isDotted) partial.push(place(before), place(point));
        whole.push(place(point));
        const isMarked = isColoured && (steps.isCut(point.time) || (hasAllDots && point.value !== 0));
        if (isMarked || (!follows && !leads)) dots.push(place(point));
      });
    }
    const line = { x: "x", y: "y", z: "run", stroke: "colour", strokeWidth: isColoured ? 2 : 1 };
    const fill = ({ colour, isCut }: Placed): string => (isCut ? "var(--surface)" : colour);
    return [
      Plot.line(whole, line),
      Plot.line(partial, { ...line, strokeDasharray: "1 4" }),
      Plot.dot(dots, { x: "x", y: "y", fill, stroke: "colour", r: isColoured ? 2.5 : 1.5 }),
    ];
  });
  const ranges = shown.flatMap(({ colour, points }) =>
    points.filter(({ greatest }) => greatest).map((point) => ({ ...point, colour })),
  );
  const x = ({ time }: Point): number => steps.middle(time);
  return {
    marks: [
      Plot.ruleX(ranges, {
        x,
        y1: "value",
        y2: "greatest",
        stroke: "colour",
        strokeWidth: 5,
        strokeOpacity: 0.25,
      }),
      ...marks,
    ],
    values: shown.flatMap(({ points }) =>
      points.flatMap(({ value, greatest }) => [value, greatest ?? value]),
    ),
  };
}

interface Placed {
  x: number;
  y: number;
  colour: string;
  /** Points of one run are joined. */
  run: number;
  isCut: boolean;
}

/** A count in a step without a row. */
interface Zero extends Point {
  isFilledIn: true;
}

const isLevel = (one: Point, next: Point): boolean => "isFilledIn" in one && "isFilledIn" in next;

/**
 * A count is zero in the steps between `start` and `end` that have no row. Only the first and the last step of each
 * such stretch become points. A line that `isOneOfMany` begins just before it rises, and ends once it has fallen for good.
 */
export function withZeros(
  series: TimeSeries,
  steps: Steps,
  [start, end]: [number, number],
  isOneOfMany: boolean,
): TimeSeries {
  const zeros = (first: number, last: number): Zero[] =>
    first > last
      ? []
      : [...new Set([first, last])].map((time) => ({ time, value: 0, text: "0", isFilledIn: true }));
  const own = series.points;
  const [before, after] = [steps.next(own[0]!.time, -1), steps.next(own.at(-1)!.time)];
  // Nothing can be said yet of a step that has hardly begun.
  const lastWhole = steps.after(end, steps.isCut(steps.after(end, -1)) ? -2 : -1);
  const points = [
    ...zeros(isOneOfMany ? Math.max(start, before) : start, before),
    ...own.flatMap((point, at) => [
      point,
      ...(own[at + 1] ? zeros(steps.next(point.time), steps.next(own[at + 1]!.time, -1)) : []),
    ]),
    ...zeros(after, isOneOfMany ? Math.min(after, lastWhole) : lastWhole),
  ];
  return { ...series, points };
}
