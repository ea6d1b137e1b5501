// The values of `-s key=value`.
import { type Diagnostic, warningOf } from "../diagnostics/diagnostic.js";
import { nearlyKnown, quote } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";

const SWITCHES = ["declarations", "with_buildinfo"] as const;
const KEYS = [
  ...SWITCHES,
  ...(["platform", "version", "import_from", "module_spec", "build_date"] as const),
  ...(["project_title", "introduction_extra"] as const),
];

export type Settings = Readonly<Partial<Record<(typeof KEYS)[number], string>>>;

export const isTrue = (value?: string): boolean => value?.toLowerCase() === "true";

export function wantsCommonJs({ module_spec: moduleSpec = "es" }: Settings): boolean {
  if (moduleSpec !== "es" && moduleSpec !== "commonjs") {
    throw new Failure(`module_spec must be es or commonjs, not ${quote(moduleSpec)}`);
  }
  return moduleSpec === "commonjs";
}

/** Scripts written for glean_parser pass settings of its other formats, so only a near miss is warned of. */
export function parseSettings(pairs: string[] = []): { settings: Settings; warnings: Diagnostic[] } {
  const values = new Map<string, string>();
  const warnings: Diagnostic[] = [];
  for (const pair of pairs) {
    const equals = pair.indexOf("=");
    if (equals < 0) throw new Failure(`-s takes key=value, not ${quote(pair)}; "-s help" lists the keys`);
    const [key, value] = [pair.slice(0, equals), pair.slice(equals + 1)];
    const meant = nearlyKnown(key, KEYS);
    if (meant)
      warnings.push(warningOf(`the setting ${quote(key)} has no effect`, `did you mean "${meant}"?`));
    if ((values.get(key) ?? value) !== value) {
      warnings.push(
        warningOf(`the setting ${quote(key)} is given twice, so ${quote(values.get(key))} is lost`),
      );
    }
    values.set(key, value);
  }
  for (const key of SWITCHES) {
    const value = values.get(key) ?? "false";
    if (!/^(true|false)$/i.test(value)) {
      warnings.push(
        warningOf(`the setting "${key}" is ${quote(value)}, which counts as false`, "write true or false"),
      );
    }
  }
  return { settings: Object.fromEntries(values), warnings };
}
