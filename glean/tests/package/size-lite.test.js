import { expect, test } from "vitest";
import { liteBytes } from "../../bench/size.js";
import { tagBytes } from "../../bench/size-peers.js";

// What each ships now, with a little room. Both are above their goals, which are in the benchmark.
test.each([
  ["a minimal site on /web/lite", 14_400, liteBytes],
  ["the tag", 21_500, tagBytes],
])("%s ships at most %i bytes gzipped", async (_, budget, measure) => {
  expect(await measure()).toBeLessThanOrEqual(budget);
});
