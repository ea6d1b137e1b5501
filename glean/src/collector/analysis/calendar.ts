// Days and hours in a time zone. They are worked out here, so that both engines agree whatever zones they know.
import { quote } from "../quote.js";
import { Mistake, unknownName } from "./mistakes.js";

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

export const PERIODS = ["hour", "day", "week", "month"] as const;
export type Period = (typeof PERIODS)[number];

export const isPeriod = (name: string): name is Period => PERIODS.includes(name as Period);

/** In epoch milliseconds. `since` counts and `until` does not. An end that is left out is no limit. */
export interface Span {
  since?: number;
  until?: number;
}

/** From `since` on, a zone's clocks are `offset` milliseconds ahead of UTC. */
export interface OffsetChange {
  since: number;
  offset: number;
}

const LAST_INSTANT = Date.UTC(9999, 11, 31);

/** No zone changes its clocks and changes them back within this time. */
const CHANGE_SEARCH_MS = 6 * DAY_MS;

export const utcDayOf = (instant: number): string =>
  new Date(Math.min(Math.max(instant, 0), LAST_INSTANT)).toISOString().slice(0, 10);

export function checkDay(text: string, flag: string): void {
  if (/^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text)) return;
  throw new Mistake(`${flag} takes a day that exists, as YYYY-MM-DD, not ${quote(text)}.`);
}

export class Calendar {
  /** UTC needs none, which spares loading the zones. */
  private readonly format?: Intl.DateTimeFormat;

  constructor(zone: string) {
    if (zone === "UTC") return;
    try {
      this.format = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
    } catch {
      const advice = "A zone is named as in Europe/Paris.";
      throw unknownName("time zone", zone, Intl.supportedValuesOf("timeZone"), advice);
    }
  }

  get isUtc(): boolean {
    return !this.format;
  }

  /** The first instant of a day, or of one that is `daysLater`. Clocks may skip midnight, or pass it twice. */
  startOf(day: string, daysLater = 0): number {
    const midnight = Date.parse(day) + daysLater * DAY_MS;
    const candidates = [-DAY_MS, DAY_MS].map((away) => midnight - this.offsetAt(midnight + away));
    return Math.min(...candidates.filter((instant) => instant + this.offsetAt(instant) >= midnight));
  }

  /** What the zone's clocks show, as `2026-03-02T14:30`. */
  clockAt(instant: number): string {
    return new Date(instant + this.offsetAt(instant)).toISOString().slice(0, 16);
  }

  /** The name that answers give to the period in which an instant lies. */
  nameOf(period: Period, instant: number): string {
    const clock = this.clockAt(instant);
    if (period !== "week") return clock.slice(0, { hour: 13, day: 10, month: 7 }[period]);
    const day = new Date(clock.slice(0, 10));
    return utcDayOf(day.getTime() - ((day.getUTCDay() + 6) % 7) * DAY_MS);
  }

  /** The offset at `first`, then each change until `last`. */
  offsetsBetween(first: number, last: number): OffsetChange[] {
    const changes = [{ since: first, offset: this.offsetAt(first) }];
    for (let from = first; from < last; from += CHANGE_SEARCH_MS) {
      const offset = this.offsetAt(from + CHANGE_SEARCH_MS);
      if (offset === changes.at(-1)!.offset) continue;
      let [before, since] = [from, from + CHANGE_SEARCH_MS];
      while (since - before > 1) {
        const middle = Math.floor((before + since) / 2);
        if (this.offsetAt(middle) === offset) since = middle;
        else before = middle;
      }
      changes.push({ since, offset });
    }
    return changes;
  }

  private offsetAt(instant: number): number {
    const name = this.format?.formatToParts(instant).find(({ type }) => type === "timeZoneName")?.value;
    const [, sign, hours = 0, minutes = 0] = /([+−-])(\d+):(\d+)/.exec(name ?? "") ?? [];
    return (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * 60_000 || 0;
  }
}
