// Checks of what a child sent. Each returns a copy that is safe to store, or nothing.
import { isObject, type Json } from "../../base/json.js";
import { fitsBytes } from "../../base/text.js";
import type { Extras } from "../../context/recordings.js";
import { rowOfType, type ValueKind } from "../../metric-types.js";
import { MAX_EXTRA_KEY_LENGTH, MAX_EXTRA_VALUE_BYTES } from "../../metrics/extras.js";
import { MAX_BUCKETS, MAX_INTEGER, MAX_ITEM_BYTES, MAX_LIST_ITEMS } from "../../metrics/limits.js";

type Check = (value: unknown) => Json | undefined;

const MAX_EXTRAS = 100;

/** `every` alone would pass over the holes of a sparse array. */
export function isListOf<Item>(
  value: unknown,
  maxItems: number,
  isItem: (item: unknown) => item is Item,
): value is Item[] {
  return Array.isArray(value) && value.length <= maxItems && Array.from(value).every(isItem);
}

export const isWhole = (value: unknown): value is number => Number.isInteger(value) && (value as number) >= 0;

export const wholeNumber = (value: unknown): number | undefined =>
  isWhole(value) ? Math.min(value, MAX_INTEGER) : undefined;

const flag: Check = (value) => (typeof value === "boolean" ? value : undefined);

const rate: Check = (value) =>
  isObject(value) && isWhole(value.numerator) && isWhole(value.denominator)
    ? { numerator: wholeNumber(value.numerator), denominator: wholeNumber(value.denominator) }
    : undefined;

const distribution: Check = (value) => {
  if (!isObject(value) || !isWhole(value.sum) || !isObject(value.values)) return undefined;
  const buckets = Object.entries(value.values);
  const isBucket = ([minimum, count]: [string, unknown]): boolean =>
    /^(0|[1-9]\d{0,20})$/.test(minimum) && wholeNumber(count) === count && count !== undefined;
  if (!buckets.length || buckets.length > MAX_BUCKETS || !buckets.every(isBucket)) return undefined;
  return { sum: wholeNumber(value.sum), values: { ...(value.values as Record<string, number>) } };
};

const isItem = (item: unknown): item is string => typeof item === "string" && fitsBytes(item, MAX_ITEM_BYTES);

const stringList: Check = (value) => (isListOf(value, MAX_LIST_ITEMS, isItem) ? value.slice() : undefined);

/** The kinds of value that do not depend on the order between contexts, and so may come from a child. */
const CHECKS: Partial<Record<ValueKind, Check>> = {
  flag,
  count: wholeNumber,
  rate,
  distribution,
  list: stringList,
  // Events have a list of their own.
  event: () => undefined,
};

/** For a section of a ping that a child may write to: how many labels it has, and what its values are. */
export function sectionOf(name: unknown): { labels: number; check: Check } | undefined {
  // The YAML has no such type, but the labeled class takes any other.
  const row = name === "labeled_rate" ? { value: "rate" as const, labels: 1 } : rowOfType(name as string);
  const check = row && CHECKS[row.value];
  return check && { labels: row.labels, check };
}

export function extras(value: unknown): Extras | undefined {
  if (!isObject(value)) return undefined;
  const entries = Object.entries(value);
  const isExtra = ([key, extra]: [string, unknown]): boolean =>
    key.length <= MAX_EXTRA_KEY_LENGTH &&
    (typeof extra === "string"
      ? fitsBytes(extra, MAX_EXTRA_VALUE_BYTES)
      : typeof extra === "boolean" || Number.isFinite(extra));
  return entries.length <= MAX_EXTRAS && entries.every(isExtra) ? ({ ...value } as Extras) : undefined;
}
