import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { EXIT_USAGE, Failure } from "../failure.js";
import type { Generator } from "./generator.js";
import { sdkGenerator } from "./sdk.js";

const FORMATS = new Map<string, () => Promise<Generator>>([
  ["typescript", async () => sdkGenerator("typescript")],
  ["javascript", async () => sdkGenerator("javascript")],
  ["script", async () => (await import("./script.js")).scriptGenerator],
  ["markdown", async () => (await import("./markdown.js")).markdownGenerator],
  ["typescript_server", async () => (await import("./server.js")).serverGenerator("typescript")],
  ["javascript_server", async () => (await import("./server.js")).serverGenerator("javascript")],
]);

const OTHER_LANGUAGES = /^(kotlin|swift|rust|rust_sym|(python|ruby|go|rust)_server)$/;

export function loadGenerator(format: string): Promise<Generator> {
  const load = FORMATS.get(format);
  if (load) return load();
  const names = [...FORMATS.keys()];
  const message = OTHER_LANGUAGES.test(format)
    ? `the format ${format} is not supported: this command writes ${listOf(names)}; use glean_parser for ${format}`
    : `there is no format ${quote(format)}; ${didYouMean(format, names) ?? `use ${listOf(names)}`}`;
  throw new Failure(message, EXIT_USAGE);
}
