export const NANOS_PER_MS = 1e6;

const NANOS_PER_UNIT: Record<string, number> = {
  nanosecond: 1,
  microsecond: 1e3,
  millisecond: 1e6,
  second: 1e9,
  minute: 60e9,
  hour: 3_600e9,
  day: 86_400e9,
};

/** `unit` if it is one, and otherwise the type's default. */
export function timeUnitOr(unit: string | undefined, fallback: string): string {
  return Object.keys(NANOS_PER_UNIT).includes(unit!) ? unit! : fallback;
}

export function nanosPer(unit: string): number {
  return NANOS_PER_UNIT[unit]!;
}
