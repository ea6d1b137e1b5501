// Small definition files, and ways to run the command on them.
import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { dump } from "js-yaml";
import { compile } from "../../src/cli/compile.js";
import { loadDefinitions } from "../../src/cli/definitions/load.js";
import { Source } from "../../src/cli/diagnostics/source.js";
import { sdkGenerator } from "../../src/cli/generate/sdk.js";
import { lint } from "../../src/cli/lint/lint.js";
import { gleanCommand, root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

/** 2026-12-21, the day on which the corpus was evaluated. */
export const TODAY = "1797854400";

const OWNERSHIP = {
  description: "Something.",
  bugs: ["https://example.com/issues/1"],
  data_reviews: ["https://example.com/reviews/1"],
  notification_emails: ["owner@example.com"],
};

export const metric = (fields = {}) => ({ type: "counter", ...OWNERSHIP, expires: "never", ...fields });
export const ping = (fields = {}) => ({ ...OWNERSHIP, include_client_id: true, ...fields });
export const extra = (type = "string") => ({ description: "An extra.", type });

function file(kind, version, content) {
  const $schema = `moz://mozilla.org/schemas/glean/${kind}/${version}-0-0`;
  return dump({ $schema, ...content }, { noRefs: true, skipInvalid: true, lineWidth: -1 });
}

export const metricsFile = (categories, version = 2) => file("metrics", version, categories);
export const pingsFile = (pings, version = 2) => file("pings", version, pings);
export const tagsFile = (...names) =>
  file("tags", 1, Object.fromEntries(names.map((name) => [name, { description: "A tag." }])));

/** A file with the one metric `app.thing`. */
export const oneMetric = (fields, version) => metricsFile({ app: { thing: metric(fields) } }, version);

/** Written as people write it, for tests that change the text. */
export const HANDWRITTEN = `$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

# What the café sells.
shop:
  orders:
    type: counter
    description: |
      Orders at the café.
      One for each receipt.
    bugs:
      - https://example.com/issues/1
    data_reviews: []
    notification_emails: [owner@example.com]
    expires: 2027-01-05
`;

const sourcesOf = (texts) => [texts].flat().map((text, index) => new Source(`file${index + 1}.yaml`, text));

export const load = (texts, options) => loadDefinitions(sourcesOf(texts), options);

/** Each diagnostic as `line:column subject: message (help)`. */
export function describeAll(diagnostics) {
  return diagnostics.map(({ location: { source, offset }, subject, message, help }) => {
    const { line, column } = source.position(offset);
    return `${line}:${column} ${subject ? `${subject}: ` : ""}${message}${help ? ` (${help})` : ""}`;
  });
}

export const mistakesIn = (texts, options) => describeAll(load(texts, options).diagnostics);

/** Each lint finding as `severity CHECK id`. The files have to be valid. */
export function findingsIn(texts, options) {
  const definitions = load(texts, options);
  if (definitions.diagnostics.length) throw new Error(describeAll(definitions.diagnostics).join("\n"));
  return lint(definitions, options).map(({ severity, check, subject }) => `${severity} ${check} ${subject}`);
}

export function generate(texts, { generator = sdkGenerator("typescript"), settings = {}, ...options } = {}) {
  const { files, diagnostics } = compile(sourcesOf(texts), { generator, settings, output: root, ...options });
  const errors = describeAll(diagnostics.filter(({ severity }) => severity === "error"));
  return { files: Object.fromEntries(files), errors, diagnostics };
}

export function writeAll(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const folderWith = (files = {}) => writeAll(scratchFolder(), files);

/** A folder with these files, and the built package installed under `name`. */
export function projectWith(files, name = "glean-telemetry") {
  const folder = folderWith({ "package.json": '{ "type": "module" }', ...files });
  const link = join(folder, "node_modules", name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(root, link, "junction");
  return folder;
}

export function node(cwd, args, { input = "", env } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    input,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
    env: { ...process.env, FORCE_COLOR: undefined, SOURCE_DATE_EPOCH: TODAY, ...env },
  });
  return { status, stdout, stderr };
}

/** Runs the built command. `line` is split at spaces, unless it is a list already. */
export function glean(cwd, line, options) {
  return node(
    cwd,
    [gleanCommand, ...(Array.isArray(line) ? line : line.split(" ").filter(Boolean))],
    options,
  );
}
