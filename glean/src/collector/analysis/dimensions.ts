// What answers can be split and filtered by.
import { PERIODS } from "./calendar.js";
import { unknownName } from "./mistakes.js";

export const TIME_DIMENSIONS: readonly string[] = PERIODS;
export const ATTRIBUTION_FIELDS = ["source", "medium", "campaign", "term", "content"];

/** Those that every ping has, besides its time, its experiments and its metrics. */
export const PING_DIMENSIONS = [
  ...["app", "ping", "reason", "version", "channel", "os", "locale", "browser", "device"],
  ...ATTRIBUTION_FIELDS.map((field) => `attribution.${field}`),
];

/** A visit has these from its first view. */
export const VISIT_DIMENSIONS = ["entry_page", "source", "medium", "campaign"];
export const SITE_DIMENSIONS = ["page", ...VISIT_DIMENSIONS];
/** Exceptions that agree in these are one fault. */
export const FAULT_DIMENSIONS = ["type", "place"];

/**
 * The dimensions that only some questions have, and which questions those are. Such a question has them in
 * `misfit.ts`, and gives `facts` a relation with a column of that name.
 */
export const OWN_DIMENSIONS = new Map<string, string>([
  ["label", "labeled metrics"],
  ["key", "dual labeled metrics"],
  ["extra", "events"],
  ["bucket", "distributions, quantities and timespans"],
  ...SITE_DIMENSIONS.map((name) => [name, '"site", "vitals" and "exceptions"'] as const),
  ["vital", '"vitals"'],
  ...FAULT_DIMENSIONS.map((name) => [name, '"exceptions"'] as const),
]);

/** The families whose members only the store knows, with what stands for a member in a message. */
const OPEN_FAMILIES = new Map([
  ["experiment", "ID"],
  ["extra", "KEY"],
  ["metric", "NAME"],
]);

/** By how many labels a type has. */
export const LABEL_DIMENSIONS = [[], ["label"], ["key", "label"]] as const;

const FIXED = [...TIME_DIMENSIONS, ...PING_DIMENSIONS, ...OWN_DIMENSIONS.keys()].filter(
  (name) => !OPEN_FAMILIES.has(name),
);

/** `experiment.new.checkout` is of the family `experiment`, and names its member `new.checkout`. */
export function splitDimension(dimension: string): [family: string, member?: string] {
  const dot = dimension.indexOf(".");
  return dot < 0 ? [dimension] : [dimension.slice(0, dot), dimension.slice(dot + 1)];
}

export const familyOf = (dimension: string): string => splitDimension(dimension)[0];

export const isExperiment = (dimension: string): boolean => familyOf(dimension) === "experiment";

/** Whether it can differ between the values, or the events, of one ping. */
export const isWithinPing = (dimension: string): boolean => OWN_DIMENSIONS.has(familyOf(dimension));

export function isDimension(dimension: string): boolean {
  const [family, member] = splitDimension(dimension);
  return FIXED.includes(dimension) || (!!member && OPEN_FAMILIES.has(family));
}

/** Which experiments, extras and metrics exist is known only to the store, and is checked later. */
export function checkDimension(dimension: string): string {
  if (isDimension(dimension)) return dimension;
  const [, member] = splitDimension(dimension);
  const known = [...FIXED, ...[...OPEN_FAMILIES].map(([family, any]) => `${family}.${member || any}`)];
  throw unknownName("dimension", dimension, known, `There are: ${known.join(", ")}.`);
}
