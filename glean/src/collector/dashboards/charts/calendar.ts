// Times in an answer are those on a clock in the question's time zone. Charts lay them out as if that were UTC.
import * as Plot from "@observablehq/plot";
import type { Cell } from "../../analysis/answer.js";
import { Calendar, DAY_MS, HOUR_MS } from "../../analysis/calendar.js";
import type { Drawing } from "./drawing.js";

/** Of a month, a day, an hour or a minute, as answers write them. */
export function timeOf(text: Cell | undefined): number {
  const written = String(text);
  return Date.parse(written + "0000-01-01T00:00Z".slice(Math.min(written.length, 16)));
}

/** What the question covers, up to now at most. `to` is the first moment outside it. */
export interface Span {
  from: number;
  to: number;
}

export function spanOf({ report: { span } }: Drawing): Span {
  return { from: span?.from ? timeOf(span.from) : -Infinity, to: span ? timeOf(span.to) : Date.now() };
}

const formatter = (options: Intl.DateTimeFormatOptions): ((time: number) => string) =>
  new Intl.DateTimeFormat("en-US", { timeZone: "UTC", hourCycle: "h23", ...options }).format;

export const formatDay = formatter({ month: "short", day: "numeric" });
export const formatMonth = formatter({ month: "short", year: "numeric" });
export const formatClock = formatter({ hour: "2-digit", minute: "2-digit" });
const formatDate = formatter({ month: "short", day: "numeric", year: "numeric" });
const formatWeekday = formatter({ weekday: "short" });

/** The hours between two times that a zone's clocks skip, and those that they pass twice. */
export function oddHours(
  zone: string,
  first: number,
  last: number,
): { skipped: number[]; repeated: number[] } {
  const odd = { skipped: [] as number[], repeated: [] as number[] };
  new Calendar(zone).offsetsBetween(first - DAY_MS, last + DAY_MS).reduce((before, change) => {
    const hour = change.since + Math.min(before.offset, change.offset);
    const isWhole = Math.abs(change.offset - before.offset) === HOUR_MS && hour % HOUR_MS === 0;
    if (isWhole && hour >= first && hour <= last)
      odd[change.offset > before.offset ? "skipped" : "repeated"].push(hour);
    return change;
  });
  return odd;
}

/** Hours, days, weeks or months. */
export class Steps {
  private readonly interval: Plot.RangeIntervalImplementation<Date>;

  constructor(
    readonly name: string,
    private readonly span: Span,
    private readonly skipped: number[] = [],
  ) {
    this.interval = Plot.utcInterval(name === "week" ? "monday" : (name as "hour" | "day" | "month"));
  }

  floor(time: number): number {
    return +this.interval.floor(new Date(time));
  }

  after(start: number, count = 1): number {
    return +this.interval.offset(new Date(start), count);
  }

  /** The neighbouring step, passing over an hour that the clocks skip. */
  next(start: number, direction = 1): number {
    const time = this.after(start, direction);
    return this.skipped.includes(time) ? this.after(time, direction) : time;
  }

  middle(start: number): number {
    return (start + this.after(start)) / 2;
  }

  /** Whether a part of the step lies outside the range, or has not happened yet. */
  isCut(start: number): boolean {
    return start < this.span.from || this.after(start) > this.span.to;
  }

  title(start: number): string {
    if (this.name === "hour") return `${formatDate(start)}, ${formatClock(start)}`;
    if (this.name === "week") return `Week of ${formatDate(start)}`;
    return this.name === "month" ? formatMonth(start) : `${formatWeekday(start)}, ${formatDate(start)}`;
  }

  /** Which part of a cut step was counted. */
  countedPart(start: number): string {
    const [from, to] = [Math.max(start, this.span.from), Math.min(this.after(start), this.span.to)];
    if (["hour", "day"].includes(this.name)) {
      return `Only ${formatClock(from)} to ${to % DAY_MS ? formatClock(to) : "24:00"}`;
    }
    return `Only ${[...new Set([formatDay(from), formatDay(to - 1)])].join(" to ")}`;
  }
}
