// Times and sizes, written for people.
export const NANOSECONDS_IN = new Map([
  ["nanosecond", 1],
  ["microsecond", 1e3],
  ["millisecond", 1e6],
  ["second", 1e9],
  ["minute", 6e10],
  ["hour", 3.6e12],
  ["day", 8.64e13],
]);

type Scale = [symbol: string, size: number][];

const TIMES: Scale = [...NANOSECONDS_IN.values()].map((size, at) => [
  ["ns", "µs", "ms", "s", "min", "h", "d"][at]!,
  size,
]);
const SIZES: Scale = ["B", "KiB", "MiB", "GiB", "TiB"].map((symbol, at) => [symbol, 1024 ** at]);

/** `value` to three digits, in the largest multiple that it reaches. `unit` is `byte` or a unit of time. */
export function formatAmount(value: number, unit: string, locale?: string): string {
  const amount = value * (NANOSECONDS_IN.get(unit) ?? 1);
  const scale = unit === "byte" ? SIZES : TIMES;
  const [symbol, size] = scale.findLast(([, size]) => size <= Math.abs(amount)) ?? scale[0]!;
  return `${Number((amount / size).toPrecision(3)).toLocaleString(locale)} ${symbol}`;
}

export function isScaledUnit(unit: string): boolean {
  return unit === "byte" || NANOSECONDS_IN.has(unit);
}
