import fc from "fast-check";
import { expect, test } from "vitest";
import { serialize } from "../../src/core/base/json.js";
import { setExperimentActive } from "../../src/core/api/index.js";
import { types } from "../support/metric-types.js";
import { meta, startApp } from "../support/sdk.js";

test("a payload's text changes only in its halves of surrogate pairs", () => {
  const unit = fc.constantFrom("\\", "ud83d", "\ud83d", "\ude00", '"', "\n", "a");
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      expect(serialize({ [text]: [text] })).toBe(
        JSON.stringify({ [text.toWellFormed()]: [text.toWellFormed()] }),
      );
    }),
  );
});

test("keys that become the same are written once", () => {
  expect(serialize({ "a\ud83d": 1, "a\ud83e": 1 })).toBe('{"a\ufffd":1}');
});

test("half an emoji is mended wherever it enters, and what a plugin adds too", async () => {
  const [half, otherHalf, mended] = ["a\ud83d", "a\ud83e", "a\ufffd"];
  const plugin = { name: "adds", beforePing: (payload) => void (payload.client_info.app_build = half) };
  const app = startApp({ channel: half, plugins: [plugin] });
  setExperimentActive(half, half);
  new types.event(meta("event"), ["note"]).record({ note: half });
  const labeled = new types.labeled(meta("labeled"), types.string);
  const dual = new types.dual_labeled_counter(meta("dual"));
  for (const [index, label] of [half, otherHalf, half].entries()) {
    labeled[label].set(`${index}`);
    dual.get(label, `${index % 2}`).add();
  }
  expect(await app.collect()).toMatchObject({
    ping_info: { experiments: { [mended]: { branch: mended } } },
    client_info: { app_channel: mended, app_build: mended },
    events: [{ extra: { note: mended } }],
    metrics: {
      labeled_string: { "sample.labeled": { [mended]: "2" } },
      dual_labeled_counter: { "sample.dual": { [mended]: { 0: 2, 1: 1 } } },
    },
  });
});
