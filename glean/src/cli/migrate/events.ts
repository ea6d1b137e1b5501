import { isMapping } from "../definitions/yaml/document.js";
import { type Draft, type Probe, Unconvertible } from "./probe.js";

/** Legacy events have a handful of each; more would be a mistake, and their product is what is written. */
const MAX_METHOD_OBJECT_PAIRS = 1000;

function capitalized(name: string, separator: string): string {
  return name
    .split(separator)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase())
    .join("");
}

function names(value: unknown, field: string): string[] {
  if (Array.isArray(value) && value.length && value.every((item) => typeof item === "string")) return value;
  throw new Unconvertible(`"${field}" is not a list of names`);
}

/** A mirror names one method and one object, so each pair becomes a metric. */
export function convertEvent({ category, name, fields }: Probe): Draft[] {
  const methods = names(fields.methods ?? [name], "methods");
  const objects = names(fields.objects, "objects");
  if (methods.length * objects.length > MAX_METHOD_OBJECT_PAIRS) {
    throw new Unconvertible(`it has more than ${MAX_METHOD_OBJECT_PAIRS} pairs of method and object`);
  }
  const written = fields.extra_keys ?? {};
  if (!isMapping(written)) throw new Unconvertible('"extra_keys" is not a mapping');
  if ("value" in written)
    throw new Unconvertible('its extra key "value" would be taken for the event\'s own value');
  const extras = Object.entries({ value: "The value of the legacy event.", ...written });
  const extraKeys = Object.fromEntries(
    extras.map(([key, description]) => [key, { description, type: "string" }]),
  );
  return methods.flatMap((method) =>
    objects.map((object) => ({
      category,
      name: `${method}_${object}`,
      fields: { type: "event", extra_keys: extraKeys },
      mirror: [capitalized(category, "."), capitalized(method, "_"), capitalized(object, "_")].join("_"),
      guesses: [],
    })),
  );
}
