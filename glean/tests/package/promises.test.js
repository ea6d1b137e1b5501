import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const node = (...args) => execFileSync(process.execPath, args, { cwd: root, encoding: "utf8" });
const read = (...path) => readFileSync(join(...path), "utf8");

const pages = [
  "README.md",
  "ARCHITECTURE.md",
  ...readdirSync(join(root, "docs"), { recursive: true }).flatMap((name) =>
    name.endsWith(".md") ? `docs/${name}` : [],
  ),
];

test("the API is as the checked-in report has it (npm run api rewrites that)", () => {
  expect(node("bin/api-report.js")).toBe(read(root, "glean/api-report.txt"));
});

test("the public API has no any", () => {
  expect(read(root, "glean/api-report.txt")).not.toMatch(/\bany\b/);
});

test("the SDK's own metrics are what the generator makes of their YAML (npm run generate)", () => {
  const contents = (folder) =>
    Object.fromEntries(readdirSync(folder).map((name) => [name, read(folder, name)]));
  const fresh = scratchFolder();
  node("bin/generate.js", fresh);
  expect(contents(join(root, "glean/src/core/generated"))).toEqual(contents(fresh));
});

test("the manual's TypeScript examples compile against the built package", () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/glean-telemetry"), "junction");
  for (const name of ["@types", "@opentelemetry", "jose", "vite"]) {
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name), "junction");
  }
  const files = pages.flatMap((page) =>
    [...read(root, page).matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code], index) => {
      const file = join(folder, `${page.replaceAll("/", "-")}-${index + 1}.mts`);
      writeFileSync(file, code);
      return file;
    }),
  );
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    typeRoots: [join(root, "node_modules/@types")],
  };
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(files, options));
  expect(files.length).toBeGreaterThan(10);
  expect(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options))).toBe("");
});

test("each link in the manual leads to a file, and to a heading that it has", () => {
  const headings = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [
      ...read(root, page)
        .replace(/^```[^]*?^```/gm, "")
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ].flatMap(([link, path, heading]) => {
      const file = path ? join(root, dirname(page), path) : join(root, page);
      return existsSync(file) && (!heading || headings(file).includes(heading)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
