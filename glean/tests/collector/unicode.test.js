import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../src/collector/json.js";
import { startCollector } from "./collector.js";

const [HALF, OTHER_HALF] = ["\ud83d", "\ud83e"];

test("half an emoji is mended wherever it stands, and labels that become one add up", async () => {
  const collector = await startCollector();
  const twins = (one, other) => ({ "a.b": { [`hi ${HALF}`]: one, [`hi ${OTHER_HALF}`]: other } });
  const merged = (value) => ({ "a.b": { "hi \ufffd": value } });
  const eventWith = (text) => ({ timestamp: 0, category: text, name: "a", extra: { [text]: text } });
  await collector.send({
    metrics: {
      labeled_counter: twins(1, 2),
      dual_labeled_counter: twins({ x: 1, [HALF]: 1 }, { x: 2, y: 5 }),
      labeled_timing_distribution: twins({ sum: 1, values: { 1: 1 } }, { sum: 3, values: { 1: 1, 2: 1 } }),
      labeled_quantity: twins(7, 9),
      object: { "a.c": [{ [HALF]: "\ude00😀" }] },
    },
    events: [eventWith(HALF)],
  });

  expect(collector.stored()[0].payload).toEqual({
    metrics: {
      labeled_counter: merged(3),
      dual_labeled_counter: merged({ x: 3, "\ufffd": 1, y: 5 }),
      labeled_timing_distribution: merged({ sum: 4, values: { 1: 2, 2: 1 } }),
      labeled_quantity: merged(9),
      object: { "a.c": [{ "\ufffd": "\ufffd😀" }] },
    },
    events: [eventWith("\ufffd")],
  });
});

test("half an emoji in raw bytes is mended too, but text in another encoding is rejected", async () => {
  const collector = await startCollector();
  const withBytes = (bytes) => Buffer.from(`{"metrics":{"string":{"a.b":"\xc3\xa9${bytes}!"}}}`, "latin1");
  for (const bytes of ["\xed\xa0\xbd", "\xf0\x9f", "\xf0\x9f\x98", "\xed\xa0\xbd\xed\xb8\x80", "caf\xe9"]) {
    await collector.send(withBytes(bytes));
  }
  const texts = collector.stored().map(({ payload }) => payload.metrics.string["a.b"]);
  expect(texts).toEqual(["é\ufffd!", "é\ufffd!", "é\ufffd!", "é😀!"]);
  expect(collector.rejected()).toMatchObject([{ reason: "The body is neither UTF-8 text nor gzip." }]);
});

test("a rejected ping's reason and text are well-formed, wherever they are cut", async () => {
  const collector = await startCollector();
  for (const offset of ["", "x", "xx", "xxx"]) {
    const text = offset + "😀".repeat(5000);
    await Promise.all([text, { [text]: 1 }, { metrics: text }].map((body) => collector.send(body)));
  }
  const texts = collector.rejected().flatMap(({ reason, body }) => [reason, body]);
  expect(texts.map((text) => text.isWellFormed())).toEqual(Array(24).fill(true));
});

test("any key and string comes out as its well-formed self", () => {
  const text = fc.string({ unit: fc.constantFrom(HALF, "\ude00", "\\", "u", "d83d", '"', "é", "__proto__") });
  fc.assert(
    fc.property(text, text, (key, value) => {
      const { payload, json } = parseJson(Buffer.from(JSON.stringify({ [key]: [value] })));
      const expected = [[key.toWellFormed(), [value.toWellFormed()]]];
      expect([Object.entries(payload), Object.entries(JSON.parse(json))]).toEqual([expected, expected]);
    }),
    { numRuns: 1000 },
  );
});
