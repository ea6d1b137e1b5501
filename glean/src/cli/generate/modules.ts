// What code for the SDK declares: a module for each category, and one for the pings.
import { byId, type Definitions, locate, locateKey, type Metric, type Ping } from "../definitions/model.js";
import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { quote } from "../diagnostics/wording.js";
import { groupBy } from "../group-by.js";
import { checkForBuild } from "./build-checks.js";
import { findCollisions, type Named } from "./collisions.js";
import { type Declaration, declareMetric, declarePing, reasonName } from "./declarations.js";
import { camelCase } from "./names.js";
import type { SdkTarget } from "./sdk-settings.js";

type Target = Omit<SdkTarget, "dialects">;

/** The declarations of each module, by the name that it has in YAML. */
export type Modules = Map<string, Declaration[]>;

const PINGS = "pings";
export const BUILD_INFO = "glean_build_info";

function checkExports(declarations: Declaration[]): Diagnostic[] {
  const names = declarations.map(({ name, definition }) => ({
    written: definition.id,
    generated: name,
    locate: () => locate(definition),
  }));
  return findCollisions("name", names);
}

function checkReasons(ping: Ping): Diagnostic[] {
  const names = Object.keys(ping.reasons).map((reason) => ({
    written: reason,
    generated: reasonName(reason),
    locate: () => locateKey(ping, "reasons", reason),
  }));
  return findCollisions("reason code", names);
}

function checkFileNames(categories: Map<string, Metric[]>, { buildDate, qmlVersion }: Target): Diagnostic[] {
  // In lower case, because many file systems do not tell `aB.js` from `ab.js`.
  const fileOf = (category: string): string => camelCase(category).toLowerCase();
  const taken = ["", PINGS, ...(buildDate ? [fileOf(BUILD_INFO)] : [])];
  const names = [...categories].map(([category, [first]]): Named => ({
    written: category,
    generated: fileOf(category),
    locate: () => first!.origin.document.locate([category], "key"),
  }));
  const unusable = names
    .filter(({ generated }) => taken.includes(generated) || (qmlVersion && /^\d/.test(generated)))
    .map(({ written, generated, locate }) =>
      errorAt(
        locate(),
        `the category ${quote(written)} would be the file ${quote(generated)}, a name that cannot be used`,
        "rename it",
      ),
    );
  return [...unusable, ...findCollisions("file name (in any case)", names)];
}

function declareModules(categories: Map<string, Metric[]>, { metrics, pings }: Definitions): Modules {
  const rates = [...metrics.values()].filter((metric) => metric.denominator_metric).sort(byId);
  const numerators = groupBy(rates, (rate) => [rate.denominator_metric!]);
  const modules: Modules = new Map();
  for (const [name, members] of categories) {
    modules.set(
      name,
      members.map((metric) => declareMetric(metric, numerators.get(metric.id))),
    );
  }
  const declaredPings = [...pings.values()].sort(byId).map((ping) => declarePing(ping, pings));
  return pings.size ? modules.set(PINGS, declaredPings) : modules;
}

export function planModules(
  definitions: Definitions,
  target: Target,
): { modules: Modules; diagnostics: Diagnostic[] } {
  const categories = groupBy([...definitions.metrics.values()].sort(byId), ({ group }) => [group]);
  const modules = declareModules(categories, definitions);
  const diagnostics = [
    ...checkForBuild(definitions),
    ...checkFileNames(categories, target),
    ...[...modules.values()].flatMap(checkExports),
    ...[...definitions.pings.values()].flatMap(checkReasons),
  ];
  return { modules, diagnostics };
}
