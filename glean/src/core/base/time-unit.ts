export const NANOS_PER_MS = 1e6;
const MS_PER_MINUTE = 60_000;

/** Each unit's nanoseconds, and how much of `2024-03-01T15:50:30.123000000` it keeps. */
const UNITS: Record<string, [nanos: number, length: number]> = {
  nanosecond: [1, 29],
  microsecond: [1e3, 26],
  millisecond: [1e6, 23],
  second: [1e9, 19],
  minute: [60e9, 16],
  hour: [3_600e9, 13],
  day: [86_400e9, 10],
};

/** `unit` if it is one, and otherwise the type's default. */
export function timeUnitOr(unit: string | undefined, fallback: string): string {
  return Object.keys(UNITS).includes(unit!) ? unit! : fallback;
}

export function nanosPer(unit: string): number {
  return UNITS[unit]![0];
}

/** Local time cut to `unit`, then `±HH:MM`. `minutesWest` is as `getTimezoneOffset` gives it. */
export function formatDatetime(date: Date, unit: string, minutesWest = date.getTimezoneOffset()): string {
  const westMs = Math.round(minutesWest) * MS_PER_MINUTE;
  const local = new Date(+date - westMs).toISOString().replace("Z", "000000");
  const offset = new Date(Math.abs(westMs)).toISOString().slice(11, 16);
  return local.slice(0, UNITS[unit]![1]) + (westMs > 0 ? "-" : "+") + offset;
}
