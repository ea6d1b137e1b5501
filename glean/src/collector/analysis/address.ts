// A question as the parameters of an address, and as the command that asks the same.
import { FLAG_NAMES, type FlagName, FLAGS, type Wording } from "./flags.js";
import { Mistake, oneOf } from "./mistakes.js";

const PARAMETERS = ["what", "format", ...FLAG_NAMES];

export function toParameters(wording: Wording): URLSearchParams {
  const parameters = new URLSearchParams({ what: wording.what });
  for (const flag of FLAG_NAMES) {
    const values = [wording[flag] ?? []].flat().filter((value) => value !== false);
    for (const value of flag === "by" && values.length ? [values.join(",")] : values) {
      parameters.append(flag, String(value));
    }
  }
  return parameters;
}

export function fromParameters(parameters: URLSearchParams): Wording {
  for (const name of parameters.keys()) oneOf("parameter", name, PARAMETERS);
  const what = parameters.get("what");
  if (!what) throw new Mistake("Say what to ask, as in ?what=clients&by=day.");
  const read = (flag: FlagName): string[] | string | boolean => {
    if (FLAGS[flag].repeats) return parameters.getAll(flag);
    const value = parameters.get(flag)!;
    return FLAGS[flag].takes ? value : oneOf(`setting of ${flag}`, value, ["true", "false"]) === "true";
  };
  const given = FLAG_NAMES.filter((flag) => parameters.has(flag));
  return { what, ...Object.fromEntries(given.map((flag) => [flag, read(flag)])) };
}

/** For a POSIX shell. `storeArguments` name the definition files and the store. */
export function toCommand(wording: Wording, storeArguments: string[]): string {
  const flags = [...toParameters(wording)].flatMap(([name, value]) =>
    name === "what" ? [] : FLAGS[name as FlagName].takes ? [`--${name}`, value] : `--${name}`,
  );
  const quoted = (word: string): string =>
    /^[\w.,:/=@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return ["glean", "query", wording.what, ...storeArguments, ...flags].map(quoted).join(" ");
}
