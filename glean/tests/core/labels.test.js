import { beforeEach, describe, expect, test } from "vitest";
import { errorsOf, types } from "../support/metric-types.js";
import { meta, newPing, startApp } from "../support/sdk.js";

const labels = (count, prefix = "label") => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const counters = (list, overrides, name = "it") =>
  new types.labeled(meta(name, overrides), types.counter, list);

let app;
beforeEach(() => void (app = startApp()));

test("each inner type has its own section, arguments and limits", async () => {
  const make = (type, ...parameters) =>
    new types.labeled(meta(type), types[type], undefined, ...parameters).a;
  make("boolean").set(true);
  make("counter").add(2);
  make("quantity").set(3);
  make("string").set("x".repeat(256));
  make("timing_distribution", "microsecond").accumulateSingleSample(1);
  make("memory_distribution", "kilobyte").accumulate(1);
  make("custom_distribution", 1, 100, 3, "linear").accumulateSingleSample(50);
  expect((await app.collect()).metrics).toEqual({
    labeled_boolean: { "sample.boolean": { a: true } },
    labeled_counter: { "sample.counter": { a: 2 }, "glean.error.invalid_overflow": { "sample.string": 1 } },
    labeled_quantity: { "sample.quantity": { a: 3 } },
    labeled_string: { "sample.string": { a: "x".repeat(255) } },
    labeled_timing_distribution: { "sample.timing_distribution": { a: { sum: 1000, values: { 939: 1 } } } },
    labeled_memory_distribution: { "sample.memory_distribution": { a: { sum: 1024, values: { 1023: 1 } } } },
    labeled_custom_distribution: { "sample.custom_distribution": { a: { sum: 50, values: { 1: 1 } } } },
  });
});

test("a label that is not on the list goes to __other__ without an error, and a slash is kept", () => {
  const metric = counters(["a/b", ...labels(20)]);
  for (const label of ["a/b", "typo", "other typo", ...labels(20)]) metric[label].add();
  expect(metric.testGetValue()).toMatchObject({ "a/b": 1, __other__: 2, label19: 1 });
  expect([errorsOf(metric), metric.getIdentifier()]).toEqual([{}, "sample.it"]);
});

test("the 17th dynamic label goes to __other__, until collecting frees the places", async () => {
  const metric = counters();
  for (const label of [...labels(18), "label0"]) metric[label].add();
  expect(metric.testGetValue()).toEqual({
    ...Object.fromEntries(labels(16).map((l) => [l, 1])),
    label0: 2,
    __other__: 2,
  });
  newPing().submit();
  metric.label17.add();
  expect([metric.testGetValue(), errorsOf(metric)]).toEqual([{ label17: 1 }, {}]);
});

test("places are counted over all of a metric's pings and restarts, and not with other metrics", async () => {
  const metric = counters(undefined, { sendInPings: ["usage", "other"] });
  const neighbour = counters(undefined, {}, "it_too");
  for (const label of labels(16)) metric[label].add();
  neighbour.fresh.add();
  expect(neighbour.testGetValue()).toEqual({ fresh: 1 });
  await app.collect();
  app.restart();
  metric.fresh.add();
  metric.label3.add();
  expect(metric.testGetValue("usage")).toEqual({ __other__: 1, label3: 1 });
});

test("a dynamic label may be any 111 bytes without U+001E", () => {
  const metric = counters();
  for (const label of ["x".repeat(111), "Any thing!", "é".repeat(56), "a\x1eb"]) metric[label].add();
  expect(metric.testGetValue()).toEqual({ ["x".repeat(111)]: 1, "Any thing!": 1, __other__: 2 });
  expect(errorsOf(metric)).toEqual({ label: 2 });
});

test("names that objects have are labels like any other", async () => {
  const names = ["__proto__", "constructor", "toString", "get", "identifier", "slot", "then"];
  const metric = counters();
  for (const label of names) metric[label].add();
  app.restart();
  expect(Object.entries((await app.collect()).metrics.labeled_counter["sample.it"])).toEqual(
    names.map((name) => [name, 1]),
  );
});

test("turning a labeled metric into a string or JSON does not throw", () => {
  expect([`${counters()}`, JSON.stringify(counters(["a"]))]).toEqual(["sample.it", "{}"]);
});

test("a timer survives between two lookups, even past a flood of labels", () => {
  const metric = new types.labeled(meta("it"), types.timing_distribution, undefined, "nanosecond");
  for (const label of labels(2000)) void metric[label];
  metric.late.stopAndAccumulate(metric.late.start());
  expect([metric.testGetValue().late.count, errorsOf(metric)]).toEqual([1, {}]);
});

test("a flood of labels loses no increment and logs one line for one kind of error", () => {
  const metric = counters();
  for (const label of labels(30_000)) {
    metric[label].add();
    metric[label].add(-1);
  }
  expect([metric.testGetValue().__other__, errorsOf(metric)]).toEqual([30_000 - 16, { value: 30_000 }]);
  expect(app.log()).toHaveLength(1);
});

describe("dual labels", () => {
  const make = (keys, categories) => new types.dual_labeled_counter(meta("it"), keys, categories);

  test("nest by key and category, each side with its own list", async () => {
    const metric = make(["image"], ["ok"]);
    metric.get("image", "ok").add(2);
    metric.get("video", "ok").add();
    metric.get("image", "failed").add();
    expect((await app.collect()).metrics).toEqual({
      dual_labeled_counter: { "sample.it": { image: { ok: 2, __other__: 1 }, __other__: { ok: 1 } } },
    });
  });

  test("have 16 places a side, and count an error for each side that has none", () => {
    const metric = make();
    for (const label of labels(16)) metric.get(label, label).add();
    metric.get("label0", "label1").add();
    metric.get("new", "label1").add();
    metric.get("new", "new").add();
    expect(metric.testGetValue()).toMatchObject({
      label0: { label1: 1 },
      __other__: { label1: 1, __other__: 1 },
    });
    expect(errorsOf(metric)).toEqual({ label: 3 });
  });

  test("both go to __other__, with one error, if either holds U+001E", () => {
    const metric = make();
    metric.get("a", "b\x1e").add();
    expect([metric.testGetValue(), errorsOf(metric)]).toEqual([
      { __other__: { __other__: 1 } },
      { label: 1 },
    ]);
  });
});
