import { isWholeNumber } from "./checks.js";
import type { MetricSlot } from "./slot.js";

export interface Rate {
  numerator: number;
  denominator: number;
}

const emptyRate = (): Rate => ({ numerator: 0, denominator: 0 });

export function addToRate(slot: MetricSlot, part: keyof Rate, amount: number): void {
  const operation = part === "numerator" ? "addToNumerator" : "addToDenominator";
  if (isWholeNumber(slot, amount)) slot.open(operation, amount, emptyRate).value[part] += amount;
}
