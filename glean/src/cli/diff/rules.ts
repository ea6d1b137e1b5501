// The ways in which a field can change. A rule takes the field's two values, and says what differs.
import { isDeepStrictEqual } from "node:util";
import { isMapping } from "../definitions/yaml/document.js";
import { quote } from "../diagnostics/wording.js";

/** In the order in which a reviewer should read them. */
export const KINDS = ["breaking", "privacy", "other"] as const;
export type Kind = (typeof KINDS)[number];

export interface Difference {
  kind: Kind;
  message: string;
}

/** `field` names the field in a sentence. */
export type Rule<Value = unknown> = (before: Value, after: Value, field: string) => Difference[];

const MAX_LISTED_ENTRIES = 10;

function shown(value: unknown): string {
  if (value === undefined || value === null) return "none";
  return typeof value === "number" || typeof value === "boolean" ? String(value) : quote(value);
}

function listed(entries: unknown[]): string {
  const more = entries.length - MAX_LISTED_ENTRIES;
  return entries.slice(0, MAX_LISTED_ENTRIES).map(shown).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** A single value, whose change is of `kind`, or of the kind that a function chooses. */
export function value<Value>(kind: Kind | ((before: Value, after: Value) => Kind)): Rule<Value> {
  return (before, after, field) => {
    if (isDeepStrictEqual(before, after)) return [];
    const isPlain = [before, after].every((item) => !item || typeof item !== "object");
    return [
      {
        kind: typeof kind === "string" ? kind : kind(before, after),
        message: isPlain ? `${field} changes from ${shown(before)} to ${shown(after)}` : `${field} changes`,
      },
    ];
  };
}

/** A switch that collects more, or protects less, when it is `revealing`. */
export const revealsWhen = (revealing: boolean): Rule<boolean> =>
  value((_, after) => (after === revealing ? "privacy" : "other"));

/** A list whose order means nothing. */
export function set(added: Kind = "other", removed: Kind = "other"): Rule<unknown[] | undefined> {
  return (before = [], after = [], field) => {
    const onlyIn = (list: unknown[], other: Set<unknown>): unknown[] =>
      [...new Set(list)].filter((entry) => !other.has(entry)).sort();
    const [gained, lost] = [onlyIn(after, new Set(before)), onlyIn(before, new Set(after))];
    return [
      ...(gained.length ? [{ kind: added, message: `${field} gains ${listed(gained)}` }] : []),
      ...(lost.length ? [{ kind: removed, message: `${field} loses ${listed(lost)}` }] : []),
    ];
  };
}

/** A mapping in which a new key is a change of the kind `added`, and `rule` compares what both sides have. */
export function entries<Value>(added: Kind, rule: Rule<Value>): Rule<Record<string, Value> | undefined> {
  return (before = {}, after = {}, field) => [
    ...set(added)(Object.keys(before), Object.keys(after), field),
    ...Object.keys(after)
      .filter((key) => Object.hasOwn(before, key))
      .sort()
      .flatMap((key) => rule(before[key]!, after[key]!, `${field}.${/^\w+$/.test(key) ? key : quote(key)}`)),
  ];
}

/** Text, in which breaking the lines anew is no change. */
export const prose: Rule = (before = "", after = "", field) => {
  const words = (text: unknown): unknown => (typeof text === "string" ? text.trim().split(/\s+/) : text);
  return isDeepStrictEqual(words(before), words(after))
    ? []
    : [{ kind: "other", message: `${field} is reworded` }];
};

/** What a project keeps for itself, and Glean does not read. */
export const freeForm: Rule = (before, after, field) => {
  if (isMapping(before) && isMapping(after)) return entries("other", freeForm)(before, after, field);
  const lists = [before, after].filter(Array.isArray);
  const areSets = lists.length === 2 && lists.flat().every((entry) => typeof entry !== "object");
  return areSets ? set()(lists[0], lists[1], field) : value("other")(before, after, field);
};

/** Compares two records field by field. */
export function fields<Item extends object>(rules: {
  [Field in keyof Item]?: Rule<Item[Field]>;
}): Rule<Item> {
  return (before, after, parent) =>
    (Object.keys(rules) as (keyof Item & string)[]).flatMap((field) =>
      rules[field]!(before[field], after[field], parent ? `${parent}.${field}` : field),
    );
}
