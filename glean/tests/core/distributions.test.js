import { readFileSync } from "node:fs";
import { beforeEach, expect, test, vi } from "vitest";
import { errorsOf, types } from "../support/metric-types.js";
import { describeWithShared, sharedPath } from "../support/requirements.js";
import { meta, startApp, useFakeClock } from "../support/sdk.js";

let count = 0;
const make = (type, ...parameters) => new types[`${type}_distribution`](meta(`it_${count++}`), ...parameters);

let app;
beforeEach(() => void (app = startApp()));

describeWithShared("bucketing matches the Rust SDK's vectors", () => {
  const vectors = () => JSON.parse(readFileSync(sharedPath("vectors/histograms.json"), "utf8"));

  function expectBuckets(create, pairs) {
    const actual = pairs.map(([sample]) => {
      const metric = create(sample);
      metric.accumulateSamples([sample / (metric.unitNanos ?? 1)]);
      return [sample, Number(Object.keys(metric.testGetValue().values))];
    });
    expect(actual).toEqual(pairs);
  }

  test("for timing", () => {
    const { from_rust_tests, computed } = vectors().timing;
    // A timing sample is at least 1, and past ten minutes it needs a coarser unit.
    const pairs = [...from_rust_tests, ...computed].filter(([sample]) => sample);
    expectBuckets((sample) => make("timing", sample > 6e11 ? "microsecond" : "nanosecond"), pairs);
  });

  test("for memory", () => {
    const { from_rust_tests, computed } = vectors().memory;
    expectBuckets(() => make("memory", "byte"), [...from_rust_tests, ...computed]);
  });

  test("for custom buckets", () => {
    for (const { range_min, range_max, bucket_count, histogram_type, samples, buckets } of vectors().custom) {
      const create = () => make("custom", range_min, range_max, bucket_count, histogram_type);
      expectBuckets(create, samples);
      const metric = create();
      metric.accumulateSamples(buckets);
      expect(Object.keys(metric.testGetValue().values).map(Number)).toEqual([...new Set(buckets)]);
    }
  });
});

test("a ping has the sum and the buckets that are not empty, across flushes", async () => {
  const metric = new types.memory_distribution(meta("it"), "kilobyte");
  metric.accumulateSamples([1, 2]);
  expect(metric.testGetValue()).toEqual({ sum: 3072, count: 2, values: { 1023: 1, 2047: 1 } });
  metric.accumulate(1);
  expect((await app.collect()).metrics).toEqual({
    memory_distribution: { "sample.it": { sum: 4096, values: { 1023: 2, 2047: 1 } } },
  });
});

// The type and its arguments, the samples, their sum and count, and the errors.
test.each([
  ["skips negative samples only", ["custom", 1, 100, 10, "linear"], [5, -1, 7, -2], 12, 2, { value: 2 }],
  ["rounds fractions down", ["custom", 1, 100, 10, "linear"], [1.9, 2.9], 3, 2, {}],
  ["rounds down after converting the unit", ["timing", "millisecond"], [1.5], 1.5e6, 1, {}],
  ["raises a timing sample to one unit", ["timing", "millisecond"], [0], 1e6, 1, {}],
  [
    "clamps a timing sample in its own unit",
    ["timing", "microsecond"],
    [6e11, 7e11],
    12e14,
    2,
    { overflow: 1 },
  ],
  ["clamps a memory sample after converting", ["memory", "gigabyte"], [1025], 2 ** 40, 1, { value: 1 }],
  ["saturates its sum", ["timing", "day"], [1e6, 1e6], Number.MAX_SAFE_INTEGER, 2, {}],
  ["skips NaN and Infinity", ["memory", "byte"], [NaN, 3, Infinity], 3, 1, { type: 2 }],
  ["stores nothing for an empty list", ["custom", 1, 100, 10, "linear"], [], undefined, undefined, {}],
  ["refuses a list of strings", ["memory", "byte"], [1, "2"], undefined, undefined, { type: 1 }],
])("a distribution %s", async (_rule, definition, samples, sum, sampleCount, errors) => {
  const metric = make(...definition);
  metric.accumulateSamples(samples);
  const value = metric.testGetValue();
  expect([value?.sum, value?.count, errorsOf(metric)]).toEqual([sum, sampleCount, errors]);
  await app.collect();
});

test.each([
  [0, 0, 0, "linear"],
  [10, 5, 2, "linear"],
  [0.5, 99.5, 7.5, "exponential"],
  [-5, -1, 5, "exponential"],
  [1, 1e300, 1e9, "linear"],
  [1e300, 1, 5, "exponential"],
])("odd custom buckets (%d to %d, %d, %s) still give a valid ping", async (...definition) => {
  new types.custom_distribution(meta("it"), ...definition).accumulateSamples([0, 3, 1e300]);
  const { values } = (await app.collect()).metrics.custom_distribution["sample.it"];
  expect(Object.values(values).reduce((sum, samples) => sum + samples)).toBe(3);
});

test("timers overlap, and are stored as nanoseconds", () => {
  useFakeClock();
  const metric = make("timing", "millisecond");
  const first = metric.start();
  vi.advanceTimersByTime(10);
  const second = metric.start();
  vi.advanceTimersByTime(5);
  metric.stopAndAccumulate(first);
  metric.stopAndAccumulate(second);
  expect([first, second, metric.testGetValue().sum]).toEqual([1, 2, 20e6]);
});

test("an unknown, finished or cancelled timer is an invalid state, and a negative duration an invalid value", () => {
  const metric = make("timing");
  const [finished, cancelled] = [metric.start(), metric.start()];
  metric.stopAndAccumulate(finished);
  metric.cancel(cancelled);
  for (const id of [finished, cancelled, 99]) metric.stopAndAccumulate(id);
  metric.setStart(7, 100);
  metric.setStopAndAccumulate(7, 99);
  expect([metric.testGetValue().count, errorsOf(metric)]).toEqual([1, { state: 3, value: 1 }]);
});

test("the raw methods take nanoseconds whatever the unit", () => {
  const metric = make("timing", "microsecond");
  metric.accumulateRawSamplesNanos([2000]);
  metric.accumulateRawDuration(3000);
  metric.accumulateSingleSample(4);
  expect(metric.testGetValue().sum).toBe(9000);
});

test("timers that are never stopped do not pile up: the oldest goes, counted", () => {
  const metric = make("timing");
  const ids = Array.from({ length: 100_002 }, () => metric.start());
  expect(errorsOf(metric)).toEqual({ state: 2 });
  metric.stopAndAccumulate(ids[1]);
  metric.stopAndAccumulate(ids[2]);
  expect([metric.testGetValue().count, errorsOf(metric)]).toEqual([1, { state: 3 }]);
});
