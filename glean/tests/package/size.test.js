import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bundleSite, DEFERRED_GOAL_BYTES, deferredBytes, SITES } from "../../bench/size.js";
import { root } from "../support/requirements.js";

// What each site ships now, with a little room. The goals are in bench/size.js.
const BUDGET_BYTES = [24_700, 27_600];

const [SMALLEST] = Object.values(SITES);

async function runBundled(contents, conditions) {
  const stdin = { contents, resolveDir: import.meta.dirname };
  const { text } = await bundleSite("glean-telemetry", [], { stdin, conditions });
  return spawnSync(process.execPath, ["--input-type=module"], { input: text, encoding: "utf8" });
}

test.each(Object.entries(SITES).map(([title, types], index) => [title, BUDGET_BYTES[index], types]))(
  "a site with %s ships at most %i bytes gzipped",
  async (_title, budget, types) => {
    expect((await bundleSite("glean-telemetry", types)).bytes).toBeLessThanOrEqual(budget);
  },
);

test("/web/deferred keeps to its budget up front", async () => {
  expect(await deferredBytes()).toBeLessThanOrEqual(DEFERRED_GOAL_BYTES);
});

test("what a site does not import is not in its bundle", async () => {
  const { modules } = await bundleSite("glean-telemetry", SMALLEST);
  const shipped = Object.keys(modules).filter((path) => modules[path].bytesInOutput);
  expect(shipped).toContain("dist/esm/core/metrics/types/counter.js");
  expect(
    shipped.filter((path) =>
      /plugins\/|api\/(?!basics|glean|reach)|link\/|test\/|consent|node_modules|distribution|labeled/.test(
        path,
      ),
    ),
  ).toEqual([]);
});

test("no module has an import for its effects alone, of which bundlers would warn", () => {
  const folder = join(root, "dist/esm");
  const modules = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".js"));
  expect(modules).toContain(join("plugins", "navigation.js"));
  expect(modules.filter((file) => /^import ['"]/m.test(readFileSync(join(folder, file), "utf8")))).toEqual(
    [],
  );
});

test.each([
  [[], ""],
  [["production"], ""],
  [["development"], ": it must be a number, 0 or more"],
])(
  "bundled with the conditions %j, a problem has its cause, and as advice %j",
  async (conditions, advice) => {
    const contents = `import Counter from "glean-telemetry/private/metrics/counter";
    import { testResetGlean } from "glean-telemetry/testing";
    testResetGlean("site", true, { maxEvents: "5" });
    new Counter({ category: "site", name: "clicks", sendInPings: ["usage"] }).add(-1);`;
    expect((await runBundled(contents, conditions)).stderr).toBe(
      `(Glean.config) Invalid maxEvents${advice}.\n(Glean.site.clicks) invalid_value${advice && ": expected 0 or more"}.\n`,
    );
  },
);

test("a plugin's own minified fields are not taken for hooks", async () => {
  const contents = `import Ping from "glean-telemetry/private/ping";
    import { testResetGlean } from "glean-telemetry/testing";
    const asked = new Set();
    const plugin = new Proxy({ name: "spy" }, { get: (target, key) => (asked.add(key), target[key]) });
    testResetGlean("site", true, { plugins: [plugin] });
    new Ping({ name: "usage", includeClientId: true, sendIfEmpty: true }).submit();
    setTimeout(() => console.log(JSON.stringify([...asked])));`;
  const asked = JSON.parse((await runBundled(contents)).stdout);
  expect(asked).toContain("afterCollection");
  expect(asked.filter((name) => name.length <= 2)).toEqual([]);
});
