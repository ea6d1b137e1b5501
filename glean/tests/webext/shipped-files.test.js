import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesUnder } from "../../../bin/build/tools.js";
import { root } from "../support/requirements.js";

/** Stores review an extension's bundle for these, used or not. The word alone is in the CLI's lists of names. */
const RUNS_TEXT = /(?<![\w$-])eval\s*[(),.;`]|\bnew\s+Function\b|(?<![\w$.])Function\s*\(/;

test("no shipped file contains eval or new Function", () => {
  const files = filesUnder("dist").filter((file) => /\.([cm]?js|html)$/.test(file));
  expect(files).toEqual(
    expect.arrayContaining([
      "dist/esm/entry/webext.js",
      "dist/qml/org/mozilla/Glean/glean.js",
      "dist/cli/glean.cjs",
    ]),
  );
  expect(files.filter((file) => RUNS_TEXT.test(readFileSync(join(root, file), "utf8")))).toEqual([]);
});
