// A client's events on one line of time. The device's clock gives their order and distances, however far off it is.
import type { Dialect } from "../engine.js";
import { list, partitionBy } from "../sql.js";

/** An event's time rests on two clocks, which are each rounded to a millisecond. */
const ROUNDING_MS = 2;

/** What `timeline` reads, beside `client`. */
export const TIMELINE_COLUMNS =
  "installation, series_key, seq, recency, position, ended, arrived, turn, device_time, stamped";

/** The order of the rows of `timeline`. */
export const TIMELINE_ORDER = "moment, seq, position, turn";

/**
 * Adds `moment` to events. It is the device's time, except that `seq` holds where the clock contradicts it: when the
 * clock was set back between two pings, or when events have no time but that of their ping's end.
 */
export function timeline(sql: Dialect, events: string): string {
  const inSeries = "PARTITION BY client, series_key ORDER BY recency, position";
  const before = Object.entries({
    seq: "seq",
    ended: "coalesce(ended, device_time)",
    time: "device_time",
    guess: BY_ARRIVAL,
  }).map(([name, value]) => `${sql.previous(value, inSeries)} AS previous_${name}`);
  // How long it was between the two is then known only from their arrivals.
  const setBack = `CASE WHEN installation IS NULL OR seq <= previous_seq OR device_time >= previous_time THEN 0
    WHEN ended < greatest(previous_ended, previous_time) THEN previous_time - device_time + greatest(${BY_ARRIVAL} - previous_guess, 0)
    WHEN NOT stamped OR previous_time - device_time <= ${ROUNDING_MS} THEN previous_time - device_time ELSE 0 END`;
  const stepped = `SELECT *, coalesce(${setBack}, 0) AS set_back FROM (SELECT *, ${list(before)} FROM (${events}))`;
  return `SELECT *, device_time + sum(set_back) OVER (${inSeries} ROWS UNBOUNDED PRECEDING) AS moment FROM (${stepped})`;
}

/** Some SDKs write a ping's end to the minute. */
const END_PRECISION_MS = 60_000;

/** For an event: its ping ended before a time that the device's clock had shown in it, or in one that arrived earlier. */
export const RUNS_BACKWARDS = `coalesce(ended + ${END_PRECISION_MS} < max(greatest(device_time, ended))
  OVER (PARTITION BY app, installation ORDER BY arrived, ended), false)`;

/** Pings whose delays differ by no more than this were all sent promptly. */
const PROMPT_MS = 60_000;

/** No upload is believed to take longer. */
const MAX_DELAY_MS = 30 * 86_400_000;

/**
 * Moves each device's `moment`s to the collector's clock, so that an account's devices can be compared. A device's
 * least delay from making a ping to its arrival shows a clock that is ahead. One that is behind looks like a slow
 * upload, unless pings that arrived at different times had the same delay.
 */
export function acrossDevices(events: string): string {
  const ofDevice = `OVER (${partitionBy(["client", "installation", "CASE WHEN installation IS NULL THEN arrived END"])})`;
  const delayed = `SELECT *, ${BY_ARRIVAL} - moment AS delay, min(${BY_ARRIVAL} - moment) ${ofDevice} AS least_delay FROM (${events})`;
  const ifPrompt = `CASE WHEN delay <= least_delay + ${PROMPT_MS} THEN arrived END`;
  const judged = `SELECT *, moment + CASE WHEN least_delay NOT BETWEEN 0 AND ${MAX_DELAY_MS}
    OR max(${ifPrompt}) ${ofDevice} - min(${ifPrompt}) ${ofDevice} > ${PROMPT_MS} THEN least_delay ELSE 0 END AS common_moment
    FROM (${delayed})`;
  return `SELECT * REPLACE (common_moment AS moment) FROM (${judged})`;
}

/** When an event happened by the collector's clock, if its ping was sent at once. */
const BY_ARRIVAL = "(arrived - greatest(coalesce(ended - device_time, 0), 0))";
