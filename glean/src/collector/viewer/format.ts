type Scale = [unit: string, size: number][];

const NANOSECONDS: Scale = [
  ["ns", 1],
  ["µs", 1e3],
  ["ms", 1e6],
  ["s", 1e9],
  ["min", 6e10],
  ["h", 3.6e12],
  ["d", 8.64e13],
];
const BYTES: Scale = [
  ["B", 1],
  ["KiB", 2 ** 10],
  ["MiB", 2 ** 20],
  ["GiB", 2 ** 30],
  ["TiB", 2 ** 40],
];

const threeDigits = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 3 });
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

function scaled(value: number, scale: Scale): string {
  const [unit, size] = scale.filter(([, size]) => size === 1 || size <= value).pop()!;
  return `${threeDigits.format(value / size)} ${unit}`;
}

export const formatNanoseconds = (value: number): string => scaled(value, NANOSECONDS);
export const formatBytes = (value: number): string => scaled(value, BYTES);
export const formatNumber = (value: number): string =>
  value.toLocaleString(undefined, { maximumFractionDigits: 1 });
export const formatClock = (time: string | number): string => clock.format(new Date(time));

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}
