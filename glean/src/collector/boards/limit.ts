// The limit of an alert: a number, which may have a unit.
import { Mistake } from "../analysis/mistakes.js";
import { quote } from "../quote.js";
import { NANOSECONDS_IN } from "../units.js";

type Quantity = "a time" | "a size" | "a share";

const sized = (quantity: Quantity, sizes: Record<string, number>): [string, [Quantity, number]][] =>
  Object.entries(sizes).map(([symbol, size]) => [symbol, [quantity, size]]);

/** Times are in nanoseconds, and sizes in bytes. */
const SYMBOLS = new Map([
  ...sized("a time", { ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, m: 6e10, min: 6e10, h: 3.6e12, d: 8.64e13 }),
  ...sized("a size", { B: 1, kB: 1e3, KB: 1e3, MB: 1e6, GB: 1e9, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 }),
  ...sized("a share", { "%": 1 }),
]);

export interface Limit {
  amount: number;
  /** Absent for a bare number. */
  quantity?: Quantity;
}

export function readLimit(written: string | number): Limit {
  if (typeof written === "number" && Number.isFinite(written)) return { amount: written };
  const [, digits, symbol = ""] =
    /^(-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?) ?(\S*)$/.exec(String(written)) ?? [];
  const [quantity, size = 1] = SYMBOLS.get(symbol) ?? [];
  if (digits && (quantity || !symbol)) return { amount: Number(digits) * size, quantity };
  throw new Mistake(
    `A limit is a number, as in 1500, 0.5, 800ms, 2MiB or 5%, not ${quote(String(written))}.`,
  );
}

/** What a column's unit measures, and how large it is. */
export function quantityOf(unit = ""): [Quantity, number] | undefined {
  if (NANOSECONDS_IN.has(unit)) return ["a time", NANOSECONDS_IN.get(unit)!];
  if (unit === "byte") return ["a size", 1];
  return unit === "share" || unit === "points" ? ["a share", 100] : undefined;
}

/** The limit in the unit of the measure that it bounds. */
export function limitIn(unit: string | undefined, written: string | number, measure: string): number {
  const { amount, quantity } = readLimit(written);
  if (!quantity) return amount;
  const [measured = "a plain number", size = 1] = quantityOf(unit) ?? [];
  if (measured === quantity) return amount / size;
  throw new Mistake(`The limit ${written} is ${quantity}, but ${measure} is ${measured}.`);
}
