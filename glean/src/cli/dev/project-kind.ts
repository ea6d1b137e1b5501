// Tells from the files in the working folder where its code runs, and in which form it can import generated code.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { toPathId } from "../../collector/submission.js";
import { Failure } from "../failure.js";
import type { Language } from "../generate/sdk-settings.js";
import type { Settings } from "../generate/settings.js";
import type { Platform } from "./platforms.js";

export interface ProjectKind {
  applicationId: string;
  platform: Platform;
  language: Language;
  settings: Settings;
  /** What an import of a generated module ends in. */
  importEnding: string;
}

/** What the command line says overrides what the files suggest. */
export interface Choices {
  platform?: Platform;
  format?: Language;
  settings: Settings;
}

interface Manifest {
  name?: unknown;
  type?: unknown;
  dependencies?: object;
  devDependencies?: object;
}

const EXTENSION_MANIFESTS = [".", "src", "public", "extension"].map((folder) =>
  join(folder, "manifest.json"),
);
const BUNDLER_CONFIG = /^(vite|rollup|webpack|esbuild)\.config\./;
const TELLING_NAME = /^(package\.json|tsconfig\.json|index\.html|wrangler\.(jsonc?|toml)|.*\.qml)$/;

/** The first that fits is taken: an extension or a Next.js application also has a web framework. */
const SIGNS: [Platform, packages: RegExp, file?: RegExp][] = [
  ["react-native", /^(react-native|expo)$/],
  ["webext", /^(wxt|plasmo|webextension-polyfill)$/],
  ["next", /^next$/],
  [
    "web",
    /^(vite|parcel|webpack-dev-server|astro|nuxt|vue|svelte|preact|solid-js|react-dom|@angular\/core)$/,
    /^index\.html$/,
  ],
  ["edge", /^wrangler$/, /^wrangler\./],
];

/** The files whose change can change the project's kind. */
export function tellingFiles(): string[] {
  const names = readdirSync(".").filter((name) => TELLING_NAME.test(name) || BUNDLER_CONFIG.test(name));
  return [...names, ...EXTENSION_MANIFESTS.filter((file) => existsSync(file))];
}

export function detectProjectKind(choices: Choices): ProjectKind {
  const files = tellingFiles();
  const manifest = readManifest(".");
  const packages = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
  const platform = choices.platform ?? detectPlatform(files, packages);

  const hasTypeScript = files.includes("tsconfig.json") || packages.includes("typescript");
  // The plugin writes JavaScript with declarations into the same folder, and each would remove the other's files.
  const hasPlugin = files.some((file) => BUNDLER_CONFIG.test(file) && /glean\S*\/bundler/.test(textOf(file)));
  const language =
    choices.format ?? (hasTypeScript && !hasPlugin && platform !== "qt" ? "typescript" : "javascript");
  const isCommonJs =
    platform === "node" && language === "javascript" && !hasPlugin && moduleTypeOf(resolve()) !== "module";
  const settings =
    platform === "qt"
      ? { platform, version: "1.0" }
      : { declarations: "true", module_spec: isCommonJs ? "commonjs" : "es" };

  const name = typeof manifest.name === "string" ? manifest.name : basename(resolve());
  return {
    applicationId: toPathId(name).slice(0, 100).replace(/^-|-$/g, "") || "my-app",
    platform,
    language,
    settings: { ...settings, ...choices.settings },
    importEnding: language === "typescript" ? typeScriptEnding(platform) : ".js",
  };
}

function detectPlatform(files: string[], packages: string[]): Platform {
  if (files.some((file) => file.endsWith(".qml"))) return "qt";
  if (EXTENSION_MANIFESTS.some((file) => textOf(file).includes('"manifest_version"'))) return "webext";
  const sign = SIGNS.find(
    ([, name, file]) => packages.some((text) => name.test(text)) || files.some((text) => file?.test(text)),
  );
  return sign?.[0] ?? "node";
}

/** Bundlers want none. Node wants that of the file that it will load. */
function typeScriptEnding(platform: Platform): string {
  if (platform !== "node") return "";
  const importsSources = /^[^/\n]*"(allowImportingTs|rewriteRelativeImport)Extensions"\s*:\s*true/m;
  return importsSources.test(textOf("tsconfig.json")) ? ".ts" : ".js";
}

/** Node takes it from the nearest package.json. */
function moduleTypeOf(folder: string): unknown {
  const isNearest = existsSync(join(folder, "package.json")) || folder === dirname(folder);
  return isNearest ? readManifest(folder).type : moduleTypeOf(dirname(folder));
}

function readManifest(folder: string): Manifest {
  const file = join(folder, "package.json");
  try {
    return JSON.parse(textOf(file).trim() || "{}") ?? {};
  } catch (error) {
    throw new Failure(`${file} is not JSON: ${(error as Error).message}`);
  }
}

const textOf = (file: string): string => (existsSync(file) ? readFileSync(file, "utf8") : "");
