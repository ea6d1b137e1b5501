import type { ErrorObject } from "ajv";
import { validatePing } from "./ping.validator.js";
import { quote } from "./quote.js";

const KINDS: Record<string, string> = {
  array: "a list",
  boolean: "true or false",
  integer: "a whole number",
  number: "a number",
  object: "an object",
  string: "a string",
};

/** The first thing in `payload` that breaks the ping schema, as a sentence; nothing if it is valid. */
export function findSchemaViolation(payload: unknown): string | undefined {
  const [error] = validatePing(payload);
  return error && explain(error, payload);
}

function explain(error: ErrorObject, payload: unknown): string {
  const keys = error.instancePath
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const place = keys.length ? placeOf(keys) : "The ping";
  const value = keys.reduce((parent, key) => (parent as Record<string, unknown>)[key], payload);
  const { params, propertyName } = error;

  if (propertyName !== undefined)
    return `${place} has the key ${quote(propertyName)}, which ${ruleOf(error)}.`;
  switch (error.keyword) {
    case "required":
      return `${place} lacks ${quote(params.missingProperty)}.`;
    case "dependencies":
      return `${place} has ${quote(params.property)} but lacks ${quote(params.missingProperty)}.`;
    case "additionalProperties":
      return `${place} has the unknown key ${quote(params.additionalProperty)}.`;
    default:
      return `${place} ${ruleOf(error)}, but is ${quote(value)}.`;
  }
}

function ruleOf({ keyword, params, message, schemaPath }: ErrorObject): string {
  switch (keyword) {
    case "type": {
      const kinds = String(params.type).split(",");
      return `must be ${kinds.map((kind) => KINDS[kind] ?? kind).join(" or ")}`;
    }
    case "maxLength":
      return `must have at most ${params.limit} characters`;
    case "enum":
      return `must be one of ${params.allowedValues.join(", ")}`;
    case "const":
      return `must be ${quote(params.allowedValue)}`;
    case "pattern":
      if (schemaPath.includes("/uuid/")) return "must be a UUID";
      if (schemaPath.includes("/url/")) return 'must be a URL that does not begin with "data"';
      return `must match ${params.pattern}`;
    default:
      return message ?? "is not valid";
  }
}

/** A path as jq takes it, without the first dot: `metrics.counter["app.starts"]`. */
function placeOf(keys: string[]): string {
  const steps = keys.map((key) => {
    if (/^[a-z_$]\w{0,110}$/i.test(key)) return `.${key}`;
    return /^\d{1,20}$/.test(key) ? `[${key}]` : `[${quote(key)}]`;
  });
  return steps.join("").replace(/^\./, "");
}
