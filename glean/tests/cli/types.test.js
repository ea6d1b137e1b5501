// Generated TypeScript against the built package's declarations.
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { sdkGenerator } from "../../src/cli/generate/sdk.js";
import { serverGenerator } from "../../src/cli/generate/server.js";
import { describeWithShared } from "../support/requirements.js";
import { CORPUS_SETS, corpusSet } from "./corpus.js";
import { EVERY_TYPE } from "./every-type.js";
import { generate, load, projectWith } from "./fixtures.js";

/** What `tsc --init` writes, and stricter still: our declarations are checked too, and no DOM is assumed. */
const STRICT = {
  strict: true,
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
  declaration: true,
  isolatedModules: true,
  noEmit: true,
  noUnusedLocals: true,
  erasableSyntaxOnly: true,
  verbatimModuleSyntax: true,
  types: [],
  lib: ["lib.es2022.d.ts"],
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
};

/** The errors of one program made of `files`, as `file: source line`. */
function typeErrors(files) {
  const folder = projectWith(files);
  const roots = Object.keys(files).filter((name) => name.endsWith(".ts"));
  const program = ts.createProgram(
    roots.map((name) => join(folder, name)),
    STRICT,
  );
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const line = file.text.split("\n")[file.getLineAndCharacterOfPosition(start).line].trim();
    return {
      place: `${relative(folder, file.fileName)}: ${line}`,
      message: ts.flattenDiagnosticMessageText(messageText, " "),
    };
  });
}

function filesIn(folder, { files, errors }) {
  expect(errors).toEqual([]);
  return Object.fromEntries(Object.entries(files).map(([name, code]) => [`${folder}/${name}`, code]));
}

const RIGHT = [
  'all.event.record({ count: 1, "a-b c": true });',
  "all.bareEvent.record();",
  "all.labeled.a.add();",
  "all.event.record({ count: undefined });",
  'all.labeledBoolean["anything"]?.set(true);',
  "all.labeledBoolean.__other__.set(true);",
  'all.object.set({ "odd key": undefined });',
  'all.dual.get("k", "anything").add();',
  'const value: all.ObjectObject = { "odd key": ["a", 1] }; all.object.set(value);',
  'pings.usage.submit("user_action");',
  "const reason: pings.UsageReasonCodes = pings.UsageReasonCodes.UserAction; pings.usage.submit(reason);",
  "pings.delete_.submit();",
];

const WRONG = [
  "all.event.record({ cuont: 1 });",
  'all.event.record({ count: "1" });',
  'all.bareEvent.record({ any: "x" });',
  "all.labeled.c.add();",
  'all.labeledBoolean["anything"]?.set(1);',
  'all.dual.get("j", "anything");',
  'all.object.set({ "odd key": [true] });',
  'pings.usage.submit("user_actoin");',
  'pings.delete_.submit("any");',
];

test("a misspelled extra key, label or reason is a compile error, in .ts files and in .d.ts files", () => {
  const usage = [
    'import * as all from "./all.js";',
    'import * as pings from "./pings.js";',
    ...RIGHT,
    ...WRONG,
  ].join("\n");
  const settings = { declarations: "true", with_buildinfo: "true" };
  const errors = typeErrors({
    ...filesIn("declared", generate(EVERY_TYPE, { generator: sdkGenerator("javascript"), settings })),
    ...filesIn("typed", generate(EVERY_TYPE, { settings })),
    ...filesIn("server", generate(EVERY_TYPE, { generator: serverGenerator("typescript") })),
    "server/usage.ts": `import { createUsageServerEventLogger as create } from "./server_events.js";
      create({ applicationId: "a", appDisplayVersion: "1", channel: "c", logger_options: { app: undefined } })
        .recordAllEvent({ all_string: "", count: undefined, user_agent: undefined });`,
    "declared/usage.ts": usage,
    "typed/usage.ts": usage,
  });
  const expected = ["declared", "typed"].flatMap((folder) =>
    WRONG.map((line) => `${folder}/usage.ts: ${line}`),
  );
  expect(
    errors.map(({ place }) => place),
    JSON.stringify(errors, null, 1),
  ).toEqual(expected);
});

/** Some sets fail the linter, for want of their tags file or by a choice of name. That is not tested here. */
function lintless(name) {
  const { paths, options } = corpusSet(name);
  const texts = paths.map((path) => readFileSync(path, "utf8"));
  return load(texts, options);
}

describeWithShared("real projects' files", () => {
  test("the TypeScript of every set that parses passes tsc --strict", () => {
    const files = {};
    for (const name of CORPUS_SETS.filter((set) => corpusSet(set).parses)) {
      const definitions = lintless(name);
      for (const generator of [sdkGenerator("typescript"), serverGenerator("typescript")]) {
        const generated = generator(definitions, { import_from: "glean-telemetry" });
        const errors = generated.diagnostics
          .filter(({ severity }) => severity === "error")
          .map(({ message }) => `${name}: ${message}`);
        Object.assign(files, filesIn(name, { files: Object.fromEntries(generated.files), errors }));
      }
    }
    expect(files["thunderbird/mail.ts"]).toContain("export const import_ =");
    expect(Object.keys(files).length).toBeGreaterThan(200);
    expect(typeErrors(files)).toEqual([]);
  });
});
