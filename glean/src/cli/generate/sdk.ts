// Code for the SDK, with a file for each module.
import type { Generator } from "./generator.js";
import { BUILD_INFO, type Modules, planModules } from "./modules.js";
import { camelCase, pascalCase } from "./names.js";
import { type Language, readSdkSettings, type SdkTarget } from "./sdk-settings.js";

function qmldir(modules: string[], version: string): string {
  const lines = modules.map((name) => `${pascalCase(name)} ${version} ${camelCase(name)}.js\n`);
  return `${lines.sort().join("")}depends org.mozilla.Glean ${version}\n`;
}

function writeModules(modules: Modules, target: SdkTarget): Map<string, string> {
  const { dialects, buildDate, qmlVersion } = target;
  const files = new Map<string, string>();
  for (const { extension, module, dateModule } of dialects) {
    for (const [name, declarations] of modules) files.set(camelCase(name) + extension, module(declarations));
    if (buildDate) files.set(camelCase(BUILD_INFO) + extension, dateModule("buildDate", buildDate));
  }
  if (qmlVersion)
    files.set("qmldir", qmldir([...modules.keys(), ...(buildDate ? [BUILD_INFO] : [])], qmlVersion));
  return files;
}

/** The files of the other formats have a `_` or a `-` in their names, which no module has. */
function isModuleFile(name: string): boolean {
  return /^[a-z\d]+\.(js|ts|d\.ts)$/i.test(name) && !name.startsWith(`${camelCase(BUILD_INFO)}.`);
}

export function sdkGenerator(language: Language): Generator {
  return (definitions, settings, output) => {
    const target = readSdkSettings(language, settings, output);
    const { modules, diagnostics } = planModules(definitions, target);
    return { files: writeModules(modules, target), diagnostics, isLeftover: isModuleFile };
  };
}
