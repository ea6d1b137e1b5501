// One classic script, for sites that load the SDK with a script tag. Visitors download it as it is, so it has
// no descriptions.
import { createHash } from "node:crypto";
import type { Declaration, SdkClass } from "./declarations.js";
import { construction } from "./dialects.js";
import type { Generator } from "./generator.js";
import { BUILD_INFO, planModules } from "./modules.js";
import { camelCase } from "./names.js";
import { buildDateOf } from "./sdk-settings.js";
import { block, HEADER, string, unicodeEscape } from "./syntax.js";

const FILE_NAME = "glean-definitions.js";

const refer = ({ name }: SdkClass): string => `sdk.${name}`;

function members(declaration: Declaration): string[] {
  const { name, codes } = declaration;
  const value = `${name}: ${construction(declaration, refer(declaration.class), refer)}`;
  return codes ? [value, `${codes.name}: ${block(codes.values)}`] : [value];
}

const define = (module: string, properties: string[]): string =>
  `define(${string(camelCase(module))}, {\n  ${properties.join(",\n").replaceAll("\n", "\n  ")},\n});`;

/**
 * A library that swaps the body runs its script tags again. The metrics then stay the same objects, with their
 * running timers. Another script, or another version of this one, adds its own and replaces those of one name.
 */
function wrap(definitions: string): string {
  const digest = createHash("sha256").update(definitions).digest("hex").slice(0, 16);
  return `${HEADER}(function (sdk) {
  "use strict";
  if (!sdk) return console.error("${FILE_NAME} needs glean.min.js, whose script tag must come first.");
  const modules = globalThis.GleanDefinitions || (globalThis.GleanDefinitions = Object.create(null));
  const hasRun = Symbol.for("glean-definitions ${digest}");
  if (modules[hasRun]) return;
  modules[hasRun] = true;
  const define = (name, members) => Object.assign(modules[name] || (modules[name] = {}), members);

  ${definitions.replace(/\n(?!\n)/g, "\n  ")}
})(globalThis.GleanTelemetry);
`;
}

export const scriptGenerator: Generator = (definitions, settings) => {
  const buildDate = buildDateOf(settings);
  const { modules, diagnostics } = planModules(definitions, { buildDate });
  const calls = [...modules].map(([name, declarations]) => define(name, declarations.flatMap(members)));
  if (buildDate) calls.push(define(BUILD_INFO, [`buildDate: new Date(${buildDate.getTime()})`]));
  // A classic script is read in the page's encoding, which need not be UTF-8.
  const code = wrap(calls.join("\n\n")).replace(/[^\n -~]/g, unicodeEscape);
  return { files: new Map([[FILE_NAME, code]]), diagnostics };
};
