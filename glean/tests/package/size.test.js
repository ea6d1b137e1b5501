import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { bundleSite, SITES } from "../../bench/size.js";

// What each site ships now, with a little room. These only ever go down: the goals are in bench/size.js.
const BUDGET_BYTES = [15_000, 17_300];

const [SMALLEST] = Object.values(SITES);

test.each(Object.entries(SITES).map(([title, types], index) => [title, BUDGET_BYTES[index], types]))(
  "a site with %s ships at most %i bytes gzipped",
  async (_title, budget, types) => {
    expect((await bundleSite("glean-telemetry", types)).bytes).toBeLessThanOrEqual(budget);
  },
);

test("what a site does not import is not in its bundle", async () => {
  const { modules } = await bundleSite("glean-telemetry", SMALLEST);
  const shipped = Object.keys(modules).filter((path) => modules[path].bytesInOutput);
  expect(shipped).toContain("dist/lean/core/metrics/types/counter.js");
  expect(
    shipped.filter((path) =>
      /plugins\/|features\/|child\/|test\/|node_modules|distribution|labeled/.test(path),
    ),
  ).toEqual([]);
});

test.each([
  [[], "(Glean.site.clicks) invalid_value\n"],
  [["production"], "(Glean.site.clicks) invalid_value\n"],
  [["development"], "(Glean.site.clicks) invalid_value: expected 0 or more.\n"],
])("bundled with the conditions %j, a bad value logs %j", async (conditions, line) => {
  const contents = `import Counter from "glean-telemetry/private/metrics/counter";
    new Counter({ category: "site", name: "clicks", sendInPings: ["usage"] }).add(-1);`;
  const stdin = { contents, resolveDir: import.meta.dirname };
  const { text } = await bundleSite("glean-telemetry", [], { stdin, conditions });
  expect(spawnSync(process.execPath, { input: text, encoding: "utf8" }).stderr).toBe(line);
});
