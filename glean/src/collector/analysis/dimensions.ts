// What answers can be split and filtered by.
import { unknownName } from "./mistakes.js";

export const TIME_DIMENSIONS = ["day", "week", "month"];
export const ATTRIBUTION_FIELDS = ["source", "medium", "campaign", "term", "content"];

/** Those that every ping has, besides its time and its experiments. */
export const PING_DIMENSIONS = [
  ...["ping", "reason", "version", "channel", "os", "locale"],
  ...ATTRIBUTION_FIELDS.map((field) => `attribution.${field}`),
];

/** By how many labels a type has. */
export const LABEL_DIMENSIONS = [[], ["label"], ["key", "label"]] as const;

const FIXED = [...TIME_DIMENSIONS, ...PING_DIMENSIONS, "label", "key", "bucket"];

/** `experiment.new.checkout` is of the family `experiment`, and names its member `new.checkout`. */
export function splitDimension(dimension: string): [family: string, member?: string] {
  const dot = dimension.indexOf(".");
  return dot < 0 ? [dimension] : [dimension.slice(0, dot), dimension.slice(dot + 1)];
}

/** Whether it can differ between the values, or the events, of one ping. */
export function isWithinPing(dimension: string): boolean {
  return ["label", "key", "bucket", "extra"].includes(splitDimension(dimension)[0]);
}

/** Which experiments and extras exist is known only to the store, and is checked later. */
export function checkDimension(dimension: string): string {
  const [family, member] = splitDimension(dimension);
  if (FIXED.includes(dimension) || (member && ["experiment", "extra"].includes(family))) return dimension;
  const open = [`experiment.${member || "ID"}`, `extra.${member || "KEY"}`];
  throw unknownName(
    "dimension",
    dimension,
    [...FIXED, ...open],
    `There are: ${[...FIXED, ...open].join(", ")}.`,
  );
}
