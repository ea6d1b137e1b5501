import { unitInName } from "../lint/metric-checks.js";
import type { Draft } from "./probe.js";

const MAX_NAME_CHARACTERS = 70;
const UNUSABLE_CATEGORY = /^(glean(\.|$)|(pings|tags|metrics|events|no_lint)$)/;

export interface MetricName {
  category: string;
  name: string;
}

function snakeCase(name: string): string {
  const words = name.replace(/([a-z\d])([A-Z][a-z])/g, "$1_$2");
  return words
    .toLowerCase()
    .replace(/[^a-z\d_]+/g, "_")
    .replace(/^\d/, "_$&");
}

/** Ids with the same letters would collide in generated code. */
const lettersOf = (...parts: string[]): string => parts.join("").replace(/[._]/g, "");

/** A name that is too long hands its first words to the category. */
function naturalName(draft: Draft): MetricName {
  let category = draft.category.split(".").map(snakeCase).join(".");
  const words = snakeCase(draft.name).split("_");
  while (words.length > 1 && words.join("_").length > MAX_NAME_CHARACTERS) category += `_${words.shift()}`;
  if (UNUSABLE_CATEGORY.test(category)) category = `legacy.${category}`;
  return { category, name: snakeCase(words.join("_")) };
}

/** Gives each draft a name that is legal, and that no other has. */
export class Namer {
  private readonly wanted: Set<string>;
  private readonly taken = new Set<string>();
  private readonly categories = new Map<string, string>();

  constructor(drafts: Draft[]) {
    this.wanted = new Set(drafts.map(naturalName).map(({ category, name }) => lettersOf(category, name)));
  }

  nameOf(draft: Draft): MetricName {
    const natural = naturalName(draft);
    // `a.b` and `a_b` would be one file.
    const category = this.categories.get(lettersOf(natural.category)) ?? natural.category;
    this.categories.set(lettersOf(category), category);
    const isFree = (name: string): boolean =>
      !this.taken.has(lettersOf(category, name)) &&
      (name === natural.name || !this.wanted.has(lettersOf(category, name)));

    // The linter wants no unit at the end of a name.
    const unit = unitInName({ ...draft.fields, name: natural.name });
    let name = (unit && natural.name.slice(0, -unit.length - 1)) || natural.name;
    if (!isFree(name)) name = natural.name;
    for (let copy = 2; !isFree(name); copy++) name = `${natural.name}_${copy}`;
    this.taken.add(lettersOf(category, name));
    return { category, name };
  }
}
