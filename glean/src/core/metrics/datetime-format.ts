/** How much of `2024-03-01T15:50:30.123000000` each unit keeps. */
const LENGTHS: Record<string, number> = {
  day: 10,
  hour: 13,
  minute: 16,
  second: 19,
  millisecond: 23,
  microsecond: 26,
  nanosecond: 29,
};

const MS_PER_MINUTE = 60_000;

const iso = (ms: number): string => new Date(ms).toISOString();

/** Local time cut to `unit`, then `±HH:MM`. `minutesWest` is as `getTimezoneOffset` gives it. */
export function formatDatetime(date: Date, unit: string, minutesWest = date.getTimezoneOffset()): string {
  const westMs = Math.round(minutesWest) * MS_PER_MINUTE;
  const local = iso(date.getTime() - westMs).replace("Z", "000000");
  return local.slice(0, LENGTHS[unit]) + (westMs > 0 ? "-" : "+") + iso(Math.abs(westMs)).slice(11, 16);
}
