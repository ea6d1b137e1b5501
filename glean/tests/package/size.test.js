import { expect, test } from "vitest";
import { measureSite, SITES } from "../../bench/size.js";

// What each site ships now, with a little room. These only ever go down: the goals are in bench/size.js.
const BUDGET_BYTES = [17_600, 20_400];

test.each(Object.entries(SITES).map(([title, types], index) => [title, BUDGET_BYTES[index], types]))(
  "a site with %s ships at most %i bytes gzipped",
  async (_title, budget, types) => {
    expect((await measureSite("glean-telemetry", types)).bytes).toBeLessThanOrEqual(budget);
  },
);

test("what a site does not import is not in its bundle", async () => {
  const { modules } = await measureSite("glean-telemetry", Object.values(SITES)[0]);
  const shipped = Object.keys(modules).filter((path) => modules[path].bytesInOutput);
  expect(shipped).toContain("dist/esm/core/metrics/types/counter.js");
  expect(
    shipped.filter((path) => /plugins\/|features\/|child\/|fflate|distribution|labeled/.test(path)),
  ).toEqual([]);
});
