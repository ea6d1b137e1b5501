import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { installPackedPackage } from "../hosts/support/package.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const read = (...path) => readFileSync(join(...path), "utf8");

const pages = [
  "README.md",
  "ARCHITECTURE.md",
  "samples/README.md",
  ...readdirSync(join(root, "docs"), { recursive: true }).flatMap((name) =>
    name.endsWith(".md") ? `docs/${name}` : [],
  ),
];

/** The links of a page that stay within the project: each with its file, from the root, and its heading. */
function linksOf(page) {
  const prose = read(root, page).replace(/^```[^]*?^```/gm, "");
  return [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([text, path, heading]) => ({
    text,
    file: normalize(path ? join(dirname(page), path) : page),
    heading,
  }));
}

const headingsOf = (file) =>
  [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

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

test("in the installed package, each link leads to a file, and to a heading that it has", async () => {
  const installed = await installPackedPackage(scratchFolder());
  const leadsSomewhere = ({ file, heading }) =>
    existsSync(join(installed, file)) && (!heading || headingsOf(join(installed, file)).includes(heading));
  expect(pages.filter((page) => !existsSync(join(installed, page)))).toEqual([]);
  expect(
    pages.flatMap((page) =>
      linksOf(page).flatMap((link) => (leadsSomewhere(link) ? [] : `${page}: ${link.text}`)),
    ),
  ).toEqual([]);
});

test("the index leads to every page", () => {
  const listed = new Set([
    "README.md",
    "docs/README.md",
    ...linksOf("docs/README.md").map(({ file }) => normalize(file)),
  ]);
  expect(pages.filter((page) => !listed.has(normalize(page)))).toEqual([]);
});
