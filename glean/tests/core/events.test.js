import { describe, expect, test, vi } from "vitest";
import { submitPingByName } from "../../src/entry/node.js";
import { testRestartGlean } from "../../src/entry/testing.js";
import { eventsTimer } from "../../src/platform/events-timer.js";
import { errorsOf, types } from "../support/metric-types.js";
import { Glean, meta, newPing, startApp, useFakeClock } from "../support/sdk.js";

const make = (ping = "usage") =>
  new types.event(meta("click", { sendInPings: [ping] }), ["id", "count", "shown"]);
const timeline = (payload) => payload.events.map(({ name, timestamp }) => `${name}@${timestamp}`);
const batches = (app) =>
  app.payloads("events").map(({ ping_info, events }) => [ping_info.reason, events.length]);

test("recording works on a host that has no `performance`", async () => {
  const app = startApp();
  const click = make();
  vi.stubGlobal("performance", undefined);
  try {
    click.record();
  } finally {
    vi.unstubAllGlobals();
  }
  expect((await app.collect()).events).toHaveLength(1);
});

test("extras keep their types in tests and are strings in the ping, copied at the call", async () => {
  useFakeClock();
  const app = startApp();
  const click = make();
  const extra = { id: "a", count: 2, shown: false };
  click.record(extra);
  extra.id = "changed";
  click.record();
  expect(click.testGetValue().map((event) => event.extra)).toEqual([
    { id: "a", count: 2, shown: false },
    undefined,
  ]);
  expect((await app.collect()).events[0]).toEqual({
    timestamp: 0,
    category: "sample",
    name: "click",
    extra: { id: "a", count: "2", shown: "false", glean_timestamp: `${Date.now()}` },
  });
});

test.each([
  ["an undeclared key is dropped", { id: "a", typo: 1 }, [{ id: "a" }], { value: 1 }],
  ["an undefined value is skipped", { id: undefined, count: 1 }, [{ count: 1 }], {}],
  ["a value is cut to 500 bytes", { id: "x".repeat(501) }, [{ id: "x".repeat(500) }], { overflow: 1 }],
  ["a value of another type drops the event", { id: {} }, undefined, { type: 1 }],
  [
    "a throwing getter drops the event",
    Object.defineProperty({}, "id", { enumerable: true, get: () => JSON.parse("") }),
    undefined,
    { type: 1 },
  ],
  ["extras that are no object drop the event", "id", undefined, { type: 1 }],
])("%s", (_rule, extra, expected, errors) => {
  startApp();
  const click = make();
  click.record(extra);
  expect([click.testGetValue()?.map((event) => event.extra), errorsOf(click)]).toEqual([expected, errors]);
});

test("testGetValue is empty when the ping holds only other events", () => {
  startApp();
  new types.event(meta("other")).record();
  expect(make().testGetValue()).toEqual([]);
});

test("timestamps start at 0, follow the monotonic clock, and are put in order", async () => {
  useFakeClock();
  const app = startApp({ enableEventTimestamps: false });
  const click = make();
  vi.advanceTimersByTime(1000);
  click.record();
  vi.setSystemTime(0);
  vi.advanceTimersByTime(30);
  click.record();
  click.recordWithTime(1010);
  const payload = await app.collect();
  expect([timeline(payload), payload.events[0].extra]).toEqual([
    ["click@0", "click@10", "click@30"],
    undefined,
  ]);
});

describe("across restarts", () => {
  test("runs are parted by glean.restarted, which is left out at both ends", async () => {
    useFakeClock();
    const app = startApp();
    const click = make();
    const restartAfter = (ms) => (vi.advanceTimersByTime(ms), app.restart());
    restartAfter(1000);
    click.record();
    restartAfter(1000);
    restartAfter(1000);
    vi.advanceTimersByTime(5);
    click.record();
    restartAfter(1000);
    const payload = await app.collect();
    expect(timeline(payload)).toEqual(["click@0", "restarted@1000", "restarted@2000", "click@2005"]);
    expect(payload.metrics).toBeUndefined();
  });

  test("a clock that went back keeps the order, and is counted", async () => {
    useFakeClock();
    const app = startApp();
    const click = make();
    click.record();
    vi.advanceTimersByTime(40);
    click.record();
    testRestartGlean(-3_600_000);
    click.record();
    const payload = await app.collect();
    expect(timeline(payload)).toEqual(["click@0", "click@40", "restarted@41", "click@41"]);
    expect(payload.metrics.labeled_counter).toEqual({
      "glean.error.invalid_value": { "glean.restarted": 1 },
    });
  });

  test("runs whose clocks differ by a rounding are no error", async () => {
    useFakeClock();
    const app = startApp();
    const click = make();
    click.record();
    testRestartGlean(-2);
    click.record();
    const payload = await app.collect();
    expect(timeline(payload)).toEqual(["click@0", "restarted@1", "click@1"]);
    expect(payload.metrics).toBeUndefined();
  });

  test("what is left in the events ping goes out at start-up, with the last run's version and values", async () => {
    const app = startApp({ maxEvents: 10, appDisplayVersion: "1" });
    new types.string(meta("mode", { lifetime: "application", sendInPings: ["events"] })).set("old");
    make("events").record();
    app.restart({ appDisplayVersion: "2", maxEvents: 1 });
    make("events").record();
    await app.settle();
    expect(
      app.payloads("events").map((p) => [p.ping_info.reason, p.client_info.app_display_version, p.metrics]),
    ).toEqual([
      ["startup", "1", { string: { "sample.mode": "old" } }],
      ["max_capacity", "2", undefined],
    ]);
  });
});

describe("the events ping", () => {
  test("is sent 9 s after its first event, and one that was not kept does not count", async () => {
    useFakeClock();
    const app = startApp({ enabled: false, maxEvents: 500, plugins: [{ name: "timer", ...eventsTimer }] });
    const click = make("events");
    click.record();
    await vi.advanceTimersByTimeAsync(4_000);
    Glean.setCollectionEnabled(true);
    click.record();
    await vi.advanceTimersByTimeAsync(8_900);
    expect(batches(app)).toEqual([]);
    await vi.advanceTimersByTimeAsync(400);
    expect(batches(app)).toEqual([[undefined, 1]]);
  });

  const record = (count, click = make("events")) => Array.from({ length: count }, () => click.record());

  test("is sent at maxEvents, and the rest by flush", async () => {
    const app = startApp({ maxEvents: 3 });
    record(7);
    await Glean.flush();
    expect(batches(app)).toEqual([
      ["max_capacity", 3],
      ["max_capacity", 3],
      [undefined, 1],
    ]);
  });

  test("is never sent without events", async () => {
    const app = startApp();
    new types.counter(meta("it", { sendInPings: ["events"] })).add();
    submitPingByName("events");
    await Glean.flush();
    expect(app.uploads).toEqual([]);
  });

  test("is not held back by another ping that the server always fails on", async () => {
    const app = startApp({ answer: ({ name }) => (name === "events" ? 200 : 500) });
    await app.collect(newPing({ sendIfEmpty: true }));
    for (let count = 0; count < 2; count++) {
      record(1);
      await Glean.flush();
    }
    expect(batches(app).map(([, count]) => count)).toEqual([1, 1]);
  });

  test("gathers events while the rate limit is full, and sends them when it opens", async () => {
    useFakeClock();
    const app = startApp({ rateLimit: { secondsPerInterval: 60, pingsPerInterval: 2 } });
    record(10);
    await vi.advanceTimersByTimeAsync(59_000);
    expect(batches(app)).toHaveLength(2);
    await vi.advanceTimersByTimeAsync(2_000);
    expect(batches(app).map(([, count]) => count)).toEqual([1, 1, 8]);
  });

  test("gathers events while uploads fail", async () => {
    let status = 503;
    const app = startApp({ answer: () => status });
    record(1);
    await app.settle();
    record(9);
    await app.settle();
    status = 200;
    await Glean.flush();
    expect(
      app.uploads.filter((upload) => upload.status === 200).map(({ payload }) => payload.events.length),
    ).toEqual([1, 9]);
  });
});

test("a ping whose events pass the size limit goes as several, each valid and in sequence", async () => {
  const app = startApp();
  const click = make();
  new types.counter(meta("it")).add();
  for (let count = 0; count < 5000; count++) click.record({ id: "x".repeat(500), count });
  await app.collect();
  const payloads = app.payloads("usage");
  expect(payloads.map((p) => [p.ping_info.seq, !!p.metrics, p.events[0].timestamp])).toEqual([
    [0, true, 0],
    [1, false, 0],
    [2, false, 0],
    [3, false, 0],
  ]);
  expect(payloads.flatMap((p) => p.events.map((event) => Number(event.extra.count)))).toEqual([
    ...Array(5000).keys(),
  ]);
});

test("a ping that is never submitted stops taking events, and counts those it drops", () => {
  startApp();
  const click = make();
  newPing();
  for (let count = 0; count < 60_000; count++) click.record({ id: "x".repeat(500) });
  const { overflow } = errorsOf(click);
  expect(overflow).toBeGreaterThan(0);
  expect(click.testGetValue().length + overflow).toBe(60_000);
});
