import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const node = (...args) => execFileSync(process.execPath, args, { cwd: root, encoding: "utf8" });
const read = (...path) => readFileSync(join(...path), "utf8");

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
  for (const folder of ["core/generated", "page/generated", "plugins/lifecycle/generated"])
    expect(contents(join(root, "glean/src", folder))).toEqual(contents(join(fresh, folder)));
});
