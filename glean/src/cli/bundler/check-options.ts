import { inspect } from "node:util";
import { isMapping } from "../definitions/yaml/document.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";
import type { GleanPluginOptions } from "./options.js";

type Rule = [expectation: string, holds: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === "string";
const SWITCH: Rule = ["true or false", (value) => typeof value === "boolean"];

const RULES: Record<keyof GleanPluginOptions, Rule> = {
  files: ["a path or glob, or a list of them", (value) => [value].flat().every(isText)],
  output: ["a path", isText],
  // Digits in a string are what the environment, and splitting a version, give.
  expireByVersion: [
    "the major version, as a whole number",
    (value) => (isText(value) || typeof value === "number") && /^\d+$/.test(String(value)),
  ],
  requireTags: SWITCH,
  allowReserved: SWITCH,
  importFrom: ["the name of a package", isText],
};

/** The options that are set. Throws `Failure` on what the command would refuse as a flag. */
export function checkOptions(given: unknown): GleanPluginOptions {
  if (!isMapping(given)) throw new Failure(`the plugin's options must be an object, not ${inspect(given)}`);
  const names = Object.keys(RULES);
  const set = Object.entries(given).filter(([, value]) => value !== undefined && value !== null);
  for (const name of Object.keys(given)) {
    if (names.includes(name)) continue;
    throw new Failure(
      `the plugin has no option ${quote(name)}; ${didYouMean(name, names) ?? `use ${listOf(names)}`}`,
    );
  }
  for (const [name, value] of set) {
    const [expectation, holds] = RULES[name as keyof GleanPluginOptions];
    if (!holds(value)) throw new Failure(`the option ${name} must be ${expectation}, not ${inspect(value)}`);
  }
  const options: GleanPluginOptions = Object.fromEntries(set);
  return {
    ...options,
    expireByVersion: options.expireByVersion === undefined ? undefined : Number(options.expireByVersion),
  };
}
