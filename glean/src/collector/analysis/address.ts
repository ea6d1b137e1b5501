// A question as the parameters of an address, and as the command that asks the same.
import { Mistake, oneOf } from "./mistakes.js";
import { SINGLE_FLAGS, type Wording } from "./question.js";

const PARAMETERS = ["what", "by", "where", "automation", "format", ...SINGLE_FLAGS];

export function toParameters({ by = [], where = [], automation, ...single }: Wording): URLSearchParams {
  const parameters = new URLSearchParams(Object.entries(single).filter(([, value]) => value !== undefined));
  if (by.length) parameters.set("by", by.join(","));
  for (const filter of where) parameters.append("where", filter);
  if (automation) parameters.set("automation", "true");
  return parameters;
}

export function fromParameters(parameters: URLSearchParams): Wording {
  for (const name of parameters.keys()) oneOf("parameter", name, PARAMETERS);
  const what = parameters.get("what");
  if (!what) throw new Mistake("Say what to ask, as in ?what=clients&by=day.");
  return {
    what,
    ...Object.fromEntries(SINGLE_FLAGS.map((flag) => [flag, parameters.get(flag) ?? undefined])),
    by: parameters.getAll("by"),
    where: parameters.getAll("where"),
    automation:
      oneOf("setting of automation", parameters.get("automation") ?? "false", ["true", "false"]) === "true",
  };
}

/** For a POSIX shell. `storeArguments` name the definition files and the store. */
export function toCommand(wording: Wording, storeArguments: string[]): string {
  const flags = [...toParameters(wording)].flatMap(([name, value]) =>
    name === "what" ? [] : name === "automation" ? "--automation" : [`--${name}`, value],
  );
  const quoted = (word: string): string =>
    /^[\w.,:/=@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return ["glean", "query", wording.what, ...storeArguments, ...flags].map(quoted).join(" ");
}
