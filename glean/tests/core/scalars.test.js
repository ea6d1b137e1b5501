import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { errorsOf, types } from "../support/metric-types.js";
import { Glean, meta, startApp, useFakeClock } from "../support/sdk.js";

const MAX = Number.MAX_SAFE_INTEGER;
const UUID = "5F3C1A9E-7b2d-1c6f-8a10-0e9d8c7b6a54";
const make = (type, ...parameters) => new types[type](meta("it"), ...parameters);
const items = (count) => Array.from({ length: count }, (_, index) => `${index}`);

let app;
beforeEach(() => void (app = startApp()));

// The type, the calls, the value in the ping, and the errors.
test.each([
  ["boolean", "keeps the last value", (it) => (it.set(true), it.set(false)), false, {}],
  ["boolean", "refuses a string", (it) => it.set("true"), undefined, { type: 1 }],
  ["counter", "adds 1 by default", (it) => (it.add(), it.add(4)), 5, {}],
  ["counter", "ignores 0", (it) => it.add(0), undefined, {}],
  [
    "counter",
    "counts a negative amount once it has a value",
    (it) => (it.add(), it.add(-1)),
    1,
    { value: 1 },
  ],
  [
    "counter",
    "refuses what is not whole",
    (it) => [1.5, NaN, Infinity, "1", null].map((n) => it.add(n)),
    undefined,
    { type: 5 },
  ],
  ["counter", "saturates", (it) => (it.add(MAX), it.add(1e300)), MAX, {}],
  ["counter", "stays finite past the largest number", (it) => (it.add(1e308), it.add(1e308)), MAX, {}],
  ["quantity", "stores 0", (it) => it.set(0), 0, {}],
  ["quantity", "saturates", (it) => it.set(1e300), MAX, {}],
  ["quantity", "refuses a negative", (it) => it.set(-1), undefined, { value: 1 }],
  ["string", "keeps 255 bytes", (it) => it.set("x".repeat(255)), "x".repeat(255), {}],
  ["string", "cuts at a whole code point", (it) => it.set("😀".repeat(64)), "😀".repeat(63), { overflow: 1 }],
  ["string", "refuses a number", (it) => it.set(1), undefined, { type: 1 }],
  [
    "text",
    "cuts at 204,800 bytes",
    (it) => it.set("é".repeat(102_401)),
    "é".repeat(102_400),
    { overflow: 1 },
  ],
  ["string_list", "appends", (it) => (it.set(["a"]), it.add("b"), it.add("c")), ["a", "b", "c"], {}],
  ["string_list", "stores an empty list", (it) => (it.add("a"), it.set([])), [], {}],
  ["string_list", "keeps the first 100", (it) => it.set(items(101)), items(100), { value: 1 }],
  [
    "string_list",
    "drops an item when full",
    (it) => (it.set(items(100)), it.add("x")),
    items(100),
    { value: 1 },
  ],
  [
    "string_list",
    "drops an item when the stored list is full",
    (it) => (it.set(items(99)), it.testGetValue(), it.add("99"), it.add("x")),
    items(100),
    { value: 1 },
  ],
  [
    "string_list",
    "cuts items to 100 bytes",
    (it) => it.add("x".repeat(101)),
    ["x".repeat(100)],
    { overflow: 1 },
  ],
  ["string_list", "refuses a mixed list", (it) => it.set(["a", 1]), undefined, { type: 1 }],
  ["url", "is never re-encoded", (it) => it.set("https://a.example/é b"), "https://a.example/é b", {}],
  ["url", "takes a URL object", (it) => it.setUrl(new URL("https://a.example")), "https://a.example/", {}],
  [
    "url",
    "refuses what the schema would",
    (it) => ["data:x", "database://x", "word", "a:b\nc"].map((url) => it.set(url)),
    undefined,
    { value: 4 },
  ],
  ["url", "refuses undefined", (it) => (it.set(undefined), it.setUrl(undefined)), undefined, { type: 2 }],
  [
    "url",
    "cuts at 8,192 bytes",
    (it) => it.set("a:" + "b".repeat(9000)),
    "a:" + "b".repeat(8190),
    { overflow: 1 },
  ],
  ["uuid", "keeps any version and case", (it) => it.set(UUID), UUID, {}],
  ["uuid", "refuses other forms", (it) => it.set(UUID.replaceAll("-", "")), undefined, { value: 1 }],
  [
    "uuid",
    "generates one for a falsy argument",
    (it) => it.set(""),
    expect.stringMatching(/^.{14}4.{21}$/),
    {},
  ],
  [
    "rate",
    "adds both parts",
    (it) => (it.addToNumerator(1), it.testGetValue(), it.addToDenominator(8), it.addToNumerator(2)),
    { numerator: 3, denominator: 8 },
    {},
  ],
  ["rate", "is created by 0", (it) => it.addToNumerator(0), { numerator: 0, denominator: 0 }, {}],
  [
    "rate",
    "saturates",
    (it) => (it.addToNumerator(1e300), it.addToDenominator(1)),
    { numerator: MAX, denominator: 1 },
    {},
  ],
  ["rate", "refuses a negative", (it) => it.addToDenominator(-1), undefined, { value: 1 }],
  ["datetime", "refuses a string", (it) => it.set("2024-03-01"), undefined, { type: 1 }],
  ["datetime", "refuses an invalid Date", (it) => it.set(new Date(NaN)), undefined, { value: 1 }],
  [
    "timespan",
    "keeps its first value",
    (it) => (it.setRawNanos(2.9e6), it.setRawNanos(5e6)),
    { value: 2, time_unit: "millisecond" },
    { state: 1 },
  ],
  [
    "timespan",
    "refuses stop before start",
    (it) => (it.start(), it.cancel(), it.stop()),
    undefined,
    { state: 1 },
  ],
  [
    "timespan",
    "refuses a raw value while running",
    (it) => (it.start(), it.setRawNanos(1)),
    undefined,
    { state: 1 },
  ],
  ["timespan", "refuses a negative", (it) => it.setRawNanos(-1), undefined, { value: 1 }],
])("%s %s", async (type, _rule, record, expected, errors) => {
  const metric = make(type);
  record(metric);
  expect(errorsOf(metric)).toEqual(errors);
  expect((await app.collect())?.metrics?.[type]?.["sample.it"]).toEqual(expected);
});

test("a denominator adds to itself and to each of its numerators", async () => {
  const rates = ["hits", "misses"].map((name) => meta(name));
  const denominator = new types.denominator(meta("lookups"), rates);
  new types.numerator(rates[0]).addToNumerator(2);
  denominator.add(5);
  denominator.add(0);
  expect((await app.collect()).metrics).toEqual({
    counter: { "sample.lookups": 5 },
    rate: {
      "sample.hits": { numerator: 2, denominator: 5 },
      "sample.misses": { numerator: 0, denominator: 5 },
    },
    labeled_counter: { "glean.error.invalid_value": { "sample.lookups": 1 } },
  });
});

test("generateAndSet returns the stored UUID, and nothing while collection is off", () => {
  const id = make("uuid");
  expect(id.generateAndSet()).toBe(id.testGetValue());
  Glean.setCollectionEnabled(false);
  expect(id.generateAndSet()).toBeUndefined();
});

describe("datetime", () => {
  function inZone(zone) {
    vi.stubEnv("TZ", zone);
    onTestFinished(() => vi.unstubAllEnvs());
  }

  test.each([
    ["day", "2024-03-01+05:30", "2024-02-29T18:30:00.000Z"],
    ["hour", "2024-03-01T15+05:30", "2024-03-01T09:30:00.000Z"],
    ["minute", "2024-03-01T15:50+05:30", "2024-03-01T10:20:00.000Z"],
    ["second", "2024-03-01T15:50:30+05:30", "2024-03-01T10:20:30.000Z"],
    ["millisecond", "2024-03-01T15:50:30.123+05:30", "2024-03-01T10:20:30.123Z"],
    ["microsecond", "2024-03-01T15:50:30.123000+05:30", "2024-03-01T10:20:30.123Z"],
    ["nanosecond", "2024-03-01T15:50:30.123000000+05:30", "2024-03-01T10:20:30.123Z"],
  ])("is cut to the %s in a part-hour zone, and the caller's Date is left alone", (unit, text, instant) => {
    inZone("Asia/Kolkata");
    const metric = make("datetime", unit);
    const date = new Date("2024-03-01T10:20:30.123Z");
    metric.set(date);
    expect([metric.testGetValueAsString(), metric.testGetValue().toISOString()]).toEqual([text, instant]);
    expect(date.toISOString()).toBe("2024-03-01T10:20:30.123Z");
  });

  test.each([
    ["UTC", "2024-03-01T10:20+00:00"],
    ["America/St_Johns", "2024-03-01T06:50-03:30"],
  ])("has the offset of %s", (zone, text) => {
    inZone(zone);
    const metric = make("datetime", "minute");
    metric.set(new Date("2024-03-01T10:20:30Z"));
    expect(metric.testGetValueAsString()).toBe(text);
  });
});

describe("timespan", () => {
  test("measures from the first start, whatever the wall clock does", () => {
    useFakeClock();
    const span = make("timespan");
    span.start();
    vi.advanceTimersByTime(100);
    span.start();
    vi.setSystemTime(0);
    vi.advanceTimersByTime(50);
    span.stop();
    expect([span.testGetValue(), errorsOf(span)]).toEqual([150, { state: 1 }]);
  });

  test.each([
    ["nanosecond", 1_500, 1_500],
    ["microsecond", 1_999, 1],
    ["second", 1.5e9, 2],
    ["minute", 80e9, 1],
  ])("converts to the %s", (unit, nanos, expected) => {
    const span = make("timespan", unit);
    span.setRawNanos(nanos);
    expect(span.testGetValue()).toBe(expected);
  });
});

describe("object", () => {
  const structure = {
    type: "array",
    items: {
      type: "object",
      properties: {
        name: { type: "string" },
        size: { oneOf: [{ type: "number" }, { type: "boolean" }] },
        tags: { type: "array", items: { type: "string" } },
      },
    },
  };

  test("is copied at the call, without null and empty-list properties", async () => {
    const value = [
      { name: "a", size: 1, tags: [] },
      { name: null, size: true, tags: ["x"] },
    ];
    make("object", structure).set(value);
    value.pop();
    expect((await app.collect()).metrics.object["sample.it"]).toEqual([
      { name: "a", size: 1 },
      { size: true, tags: ["x"] },
    ]);
  });

  test.each(['[{"colour":"red"}]', '[{"size":"big"}]', '[{"constructor":1}]', "{}", "[null]", "[", "3"])(
    "refuses %s and keeps its old value",
    (json) => {
      const metric = make("object", structure);
      metric.setString('[{"name":"old"}]');
      metric.setString(json);
      expect([metric.testGetValue(), errorsOf(metric)]).toEqual([[{ name: "old" }], { value: 1 }]);
    },
  );
});

describe("every metric", () => {
  test("records nothing, not even an error, while disabled", async () => {
    const counter = new types.counter(meta("it", { disabled: true }));
    counter.add();
    counter.add(-1);
    expect(await app.collect()).toBeUndefined();
  });

  test("has its own copy in each ping, and its errors go to those and to metrics", async () => {
    const counter = new types.counter(meta("it", { sendInPings: ["usage", "other"] }));
    counter.add(2);
    counter.add(-1);
    await app.collect();
    expect([counter.testGetValue("usage"), counter.testGetValue("other")]).toEqual([undefined, 2]);
    expect(["usage", "other", "metrics"].map((ping) => errorsOf(counter, ping))).toEqual([
      {},
      { value: 1 },
      { value: 1 },
    ]);
  });

  test("is named in YAML spelling, in its identifier and in the one log line for each kind of error", () => {
    const counter = new types.counter(meta("open_count", { category: "browser.tab_bar" }));
    counter.add(-1);
    counter.add(-1);
    expect(counter.identifier).toBe("browser.tab_bar.open_count");
    expect(app.log()).toEqual(["(Glean.browser.tab_bar.open_count) invalid_value: expected 0 or more."]);
  });

  test.each([undefined, meta("Bad Name"), meta("it", { sendInPings: "usage" })])(
    "with an unusable definition is logged and records nothing",
    async (definition) => {
      const counter = new types.counter(definition);
      counter.add();
      counter.add(-1);
      expect(await app.collect()).toBeUndefined();
      expect(app.log().join()).toContain("definition");
    },
  );

  test("is cleared as its lifetime says", async () => {
    const counters = ["ping", "application", "user"].map(
      (lifetime) => new types.counter(meta(lifetime, { lifetime })),
    );
    const values = () => counters.map((counter) => counter.testGetValue());
    for (const counter of counters) counter.add();
    app.restart();
    expect(values()).toEqual([1, undefined, 1]);
    for (const counter of counters) counter.add();
    await app.collect();
    expect(values()).toEqual([undefined, 1, 2]);
  });

  test("takes a new value after the clock was set back", () => {
    useFakeClock();
    const metric = new types.string(meta("it", { lifetime: "user" }));
    metric.set("old");
    app.restart();
    vi.setSystemTime(0);
    metric.set("new");
    app.restart();
    expect(metric.testGetValue()).toBe("new");
  });
});
