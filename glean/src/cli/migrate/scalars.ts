import { quote } from "../diagnostics/wording.js";
import { type Draft, type Probe, scalarMirror, Unconvertible } from "./probe.js";

type Conversion = Pick<Draft, "fields" | "guesses">;

const SOUNDS_SET =
  /^(the )?(current|values? of|configuration|size|version|width|height|whether)\b|\b(does each|in all)\b/i;

function unsignedInteger({ name, fields }: Probe): Conversion {
  const description = String(fields.description).trim();
  if (/(^|_)(max|maximum|peak)(_|$)/i.test(name) || /^(the )?(maximum|peak)\b/i.test(description)) {
    throw new Unconvertible(
      "it seems to hold a maximum, which no Glean type does; track it in code and set a quantity",
    );
  }
  if (!SOUNDS_SET.test(description)) {
    return { fields: { type: "counter" }, guesses: ["is added to; if it is set, make it a quantity"] };
  }
  const unit =
    /\b(bytes|pixels|seconds|milliseconds|days)\b/i.exec(description)?.[0].toLowerCase() ?? "count";
  return {
    fields: { type: "quantity", unit },
    guesses: [`is set, with the unit "${unit}"; if it is added to, make it a counter`],
  };
}

function text({ name, fields }: Probe): Conversion {
  const endings = {
    uuid: /uuid$|guid$/i,
    url: /(^|_)ur[li]$/i,
    datetime: /(^|_)(date|datetime|timestamp)$/i,
  };
  const type = (["uuid", "url", "datetime"] as const).find(
    (candidate) => !fields.keyed && endings[candidate].test(name),
  );
  if (!type)
    return {
      fields: { type: "string" },
      guesses: fields.keyed ? [] : ["holds plain text, not a uuid, url or datetime"],
    };
  return { fields: { type }, guesses: [`holds a ${type}, going by the name`] };
}

function conversionOf(probe: Probe): Conversion {
  const { kind } = probe.fields;
  if (kind === "uint") return unsignedInteger(probe);
  if (kind === "string") return text(probe);
  if (kind === "boolean") return { fields: { type: "boolean" }, guesses: [] };
  throw new Unconvertible(`${quote(kind)} is not a kind of scalar`);
}

export function convertScalar(probe: Probe): Draft[] {
  const { category, name } = probe;
  return [{ category, name, mirror: scalarMirror(`${category}.${name}`), ...conversionOf(probe) }];
}
