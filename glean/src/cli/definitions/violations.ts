// Turns ajv's errors into sentences with a position.
import type { ErrorObject } from "ajv";
import { closest, didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { kindOf } from "./yaml/document.js";

export interface Violation {
  /** The path of the value or key at fault. */
  path: string[];
  part: "key" | "value";
  message: string;
  help?: string;
}

type Explanation = Partial<Violation> & { message: string };

const MAX_VIOLATIONS = 10_000;

const KINDS: Record<string, string> = {
  array: "a list",
  object: "a mapping",
  string: "a string",
  boolean: "true or false",
  number: "a number",
  integer: "a whole number",
};

function pathOf({ instancePath, propertyName }: ErrorObject): string[] {
  const steps = instancePath.split("/").slice(1);
  const path = steps.map((step) => step.replace(/~1/g, "/").replace(/~0/g, "~"));
  return propertyName === undefined ? path : [...path, propertyName];
}

function wrongKind(what: string, expected: string[], data: unknown): Explanation {
  const kinds = listOf(expected.flatMap((type) => KINDS[type] ?? []));
  const message = `${what} must be ${kinds}, but is ${data === null ? "empty" : kindOf(data)}`;
  if (data === null) return { message };
  if (typeof data === "object") {
    const isColonInText = expected.includes("string") && !Array.isArray(data);
    return { message, help: isColonInText ? 'put text that contains ": " in quotes' : undefined };
  }
  if (expected.includes("array")) return { message, help: `write it as [${quote(data)}]` };
  return { message, help: expected.includes("string") ? "put it in quotes" : undefined };
}

function notAllowed(what: string, allowed: string[], data: unknown): Explanation {
  if (data === "jwe") return { message: 'the type "jwe" has been removed from Glean' };
  const choice = `use ${listOf(allowed)}`;
  if (typeof data !== "string") return { message: `${what} cannot be ${kindOf(data)}`, help: choice };
  return { message: `${what} cannot be ${quote(data)}`, help: didYouMean(data, allowed) ?? choice };
}

function badName(text: string, pattern: string, rule: string): Explanation {
  const words = text.trim().replace(/([a-z\d])([A-Z])/g, "$1 $2");
  const spellings = ["_", "-"].map((joint) => words.toLowerCase().replace(/[\s_-]+/g, joint));
  const valid = spellings.find((spelling) => new RegExp(pattern, "u").test(spelling));
  return {
    message: `${quote(text)} is not allowed: ${rule}`,
    help: valid && `did you mean ${quote(valid)}?`,
  };
}

/** `what` names the value in a sentence. */
function explain(error: ErrorObject, path: string[], what: string): Explanation | undefined {
  const { keyword, params, data, parentSchema: schema = {} } = error;
  switch (keyword) {
    case "if":
    case "propertyNames":
      return undefined; // These only wrap the error that has the cause.
    case "required":
      return { message: `the field "${params.missingProperty}" is missing`, part: "key" };
    case "additionalProperties": {
      const key: string = params.additionalProperty;
      const help = didYouMean(key, Object.keys(schema.properties));
      return { message: `there is no field ${quote(key)}`, help, path: [...path, key], part: "key" };
    }
    case "type":
      return wrongKind(what, [params.type].flat(), data);
    case "enum":
      return notAllowed(what, params.allowedValues, data);
    case "pattern":
      return badName(data as string, params.pattern, schema.errorMessage);
    case "uniqueItems": {
      const index = Math.max(params.i, params.j);
      return {
        message: `${what} has ${quote((data as unknown[])[index])} twice`,
        path: [...path, `${index}`],
      };
    }
    case "maxLength":
      return { message: `${quote(data)} is longer than the limit of ${params.limit} characters` };
    case "minLength":
      return { message: `${what} must have at least ${params.limit} characters` };
    case "minItems":
      return { message: `${what} must have at least one entry` };
    case "maxItems":
    case "maxProperties":
      return { message: `${what} has more than the limit of ${params.limit} entries`, part: "key" };
    case "minimum":
    case "maximum":
      return { message: `${what} must be at ${keyword === "minimum" ? "least" : "most"} ${params.limit}` };
    default: {
      const isForbiddenField = keyword === "not" && !Object.keys(schema.not).length;
      return { message: schema.errorMessage, ...(isForbiddenField && { part: "key" }) };
    }
  }
}

/** A misspelled field is one mistake, though it is both unknown and missing. */
function isMisspelled({ keyword, params, data, parentSchema }: ErrorObject): boolean {
  if (keyword !== "required" || !parentSchema?.properties || parentSchema.additionalProperties !== false)
    return false;
  const known = Object.keys(parentSchema.properties);
  return Object.keys(data as object).some((key) => closest(key, known) === params.missingProperty);
}

/** `nouns` names the levels of a file down to a definition: `["a category", "a metric"]`. */
export function describeViolations(errors: ErrorObject[], nouns: string[]): Violation[] {
  const violations = new Map<string, Violation>();
  for (const error of errors) {
    if (violations.size === MAX_VIOLATIONS) {
      const message = `only the first ${MAX_VIOLATIONS} mistakes of this file are reported`;
      return [...violations.values(), { path: [], part: "key", message }];
    }
    if (isMisspelled(error)) continue;
    const path = pathOf(error);
    const isEntry = /^\d+$/.test(path.at(-1) ?? "") && path.length > 1;
    const isDefinition = path.length <= nouns.length && !/^(\$|no_lint$)/.test(path[0] ?? "");
    const field = isEntry ? `an entry of ${quote(path.at(-2))}` : quote(path.at(-1));
    const explanation = explain(error, path, isDefinition ? nouns[path.length - 1]! : field);
    if (!explanation) continue;
    const violation: Violation = {
      path,
      part: error.propertyName === undefined ? "value" : "key",
      ...explanation,
    };
    // A value of the wrong kind breaks every rule on it; the first says enough.
    const key = JSON.stringify([violation.path, violation.part, error.params.missingProperty]);
    if (!violations.has(key)) violations.set(key, violation);
  }
  return [...violations.values()];
}
