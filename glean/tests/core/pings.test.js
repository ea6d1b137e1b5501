import { describe, expect, test, vi } from "vitest";
import { testInitializeGlean, testUninitializeGlean } from "../../src/entry/testing.js";
import { types } from "../support/metric-types.js";
import { Glean, meta, newPing, startApp, useFakeClock } from "../support/sdk.js";

const counter = (ping = "usage", lifetime = "ping") =>
  new types.counter(meta("it", { sendInPings: [ping], lifetime }));
const always = (options) => newPing({ sendIfEmpty: true, ...options });
const names = (app) => app.uploads.map(({ name }) => name);

test("client_info comes from the configuration", async () => {
  const buildDate = new Date(2024, 2, 1, 10, 20, 30);
  const app = startApp({ channel: "beta", appBuild: "7", appDisplayVersion: "1.2", buildDate, locale: "de" });
  expect((await app.collect(always())).client_info).toMatchObject({
    app_channel: "beta",
    app_build: "7",
    app_display_version: "1.2",
    build_date: expect.stringMatching(/^2024-03-01T10:20:30[+-]/),
    locale: "de",
    client_id: expect.stringMatching(/^[\da-f-]{36}$/),
  });
});

test("seq advances only for a ping that was assembled, each starts where the last ended, and both are stored", async () => {
  useFakeClock();
  const app = startApp();
  counter().add();
  vi.advanceTimersByTime(1234);
  const first = await app.collect();
  expect(await app.collect()).toBeUndefined();
  app.restart();
  counter().add();
  const second = await app.collect();
  expect([first.ping_info.seq, second.ping_info.seq]).toEqual([0, 1]);
  expect(Date.parse(first.ping_info.end_time) - Date.parse(first.ping_info.start_time)).toBe(1234);
  expect(second.ping_info.start_time).toBe(first.ping_info.end_time);
  expect(second.client_info.client_id).toBe(first.client_info.client_id);
});

test("submit takes a snapshot that later recording cannot alter", async () => {
  const app = startApp();
  const [metric, ping] = [counter(), newPing()];
  metric.add(1);
  ping.submit();
  metric.add(10);
  ping.submit();
  metric.add(100);
  await app.settle();
  expect(app.payloads("usage").map((payload) => payload.metrics.counter["sample.it"])).toEqual([1, 10]);
});

test("stored data is sent though its metric is not constructed in this run", async () => {
  const app = startApp();
  new types.timing_distribution(meta("it")).accumulateSingleSample(5);
  app.restart();
  expect((await app.collect()).metrics).toEqual({
    timing_distribution: { "sample.it": { sum: 5, values: { 5: 1 } } },
  });
});

describe("options", () => {
  test("includeClientId false leaves out the client id and the experimentation id", async () => {
    const app = startApp({ experimentationId: "exp" });
    const anonymous = await app.collect(always({ includeClientId: false }));
    expect([anonymous.client_info.client_id, anonymous.metrics]).toEqual([undefined, undefined]);
    expect((await app.collect(always())).metrics).toEqual({
      string: { "glean.client.annotation.experimentation_id": "exp" },
    });
    expect(await app.collect(newPing())).toBeUndefined();
  });

  test("an undeclared reason is logged and left out", async () => {
    const app = startApp();
    const ping = always({ reasonCodes: ["paid"] });
    expect((await app.collect(ping, "paid")).ping_info.reason).toBe("paid");
    expect((await app.collect(ping, "typo")).ping_info.reason).toBeUndefined();
    expect(app.log()).toEqual([expect.stringMatching(/usage.*typo/)]);
  });

  test("preciseTimestamps false gives minutes", async () => {
    const app = startApp();
    expect((await app.collect(always({ preciseTimestamps: false }))).ping_info.end_time).toMatch(
      /T\d\d:\d\d[+-]/,
    );
  });

  test("includeInfoSections false leaves only the metrics", async () => {
    const app = startApp({ experimentationId: "exp" });
    counter().add();
    expect(await app.collect(newPing({ includeInfoSections: false }))).toEqual({
      metrics: { counter: { "sample.it": 1 } },
    });
  });

  test("a ping that is not enabled records and sends nothing until setEnabled", async () => {
    const app = startApp();
    const ping = always({ name: "dormant", enabled: false });
    counter("dormant").add(1);
    expect(await app.collect(ping)).toBeUndefined();
    ping.setEnabled(true);
    counter("dormant").add(10);
    expect((await app.collect(ping)).metrics.counter).toEqual({ "sample.it": 10 });
  });

  test("setEnabled(false) deletes the ping's data and pending uploads, and no other's", async () => {
    let status = 503;
    const app = startApp({ answer: () => status });
    const [ping, other] = [always(), always({ name: "other" })];
    counter("usage", "user").add();
    await app.collect(ping);
    await app.collect(other);
    ping.setEnabled(false);
    status = 200;
    app.restart();
    await Glean.flush();
    expect(app.uploads.filter((upload) => upload.status === 200).map(({ name }) => name)).toEqual(["other"]);
    expect(counter("usage", "user").testGetValue()).toBeUndefined();
  });

  test("setEnabled(false) before initialize stops what the last run left pending", async () => {
    const app = startApp({ answer: () => 503 });
    const ping = newPing({ sendIfEmpty: true });
    await app.collect(ping);
    testUninitializeGlean(false);
    ping.setEnabled(false);
    testInitializeGlean("app", true, app.settings);
    await Glean.flush();
    expect(app.uploads).toHaveLength(1);
  });

  test("followers go with the same reason, even after an empty or disabled ping, and cycles end", async () => {
    const app = startApp();
    const leader = newPing({
      name: "leader",
      enabled: false,
      reasonCodes: ["go"],
      schedulesPings: ["second"],
    });
    always({ name: "second", reasonCodes: ["go"], schedulesPings: ["leader"] });
    always({ name: "third", pingSchedule: ["second"] });
    await app.collect(leader, "go");
    expect(app.uploads.map(({ name, payload }) => [name, payload.ping_info.reason])).toEqual([
      ["second", "go"],
      ["third", undefined],
    ]);
  });

  test("followsCollectionEnabled false keeps data and sending through an opt-out, without a client id", async () => {
    const app = startApp();
    const ping = newPing({ name: "own-switch", followsCollectionEnabled: false, enabled: false });
    const click = new types.event(meta("click", { sendInPings: ["own-switch"] }));
    ping.setEnabled(true);
    counter("own-switch").add();
    click.record();
    Glean.setCollectionEnabled(false);
    click.record();
    const { metrics, events, client_info } = await app.collect(ping);
    expect([metrics.counter, events.length, client_info.client_id]).toEqual([
      { "sample.it": 1 },
      2,
      undefined,
    ]);
  });

  test("a ping goes only to an uploader with its capabilities, and lists them", async () => {
    const app = startApp();
    const ping = always({ uploaderCapabilities: ["ohttp"] });
    expect(await app.collect(ping)).toBeUndefined();
    app.settings.httpClient.capabilities = ["ohttp"];
    expect((await app.collect(ping)).metrics).toEqual({
      string_list: { "glean.ping.uploader_capabilities": ["ohttp"] },
    });
    expect(app.uploads).toHaveLength(1);
  });

  test("a name that is not safe in a path is refused", async () => {
    const app = startApp();
    expect(await app.collect(always({ name: "../admin" }))).toBeUndefined();
    expect(app.log().join()).toContain("../admin");
  });
});

describe("turning collection off", () => {
  test("sends a deletion request with the old id and the application's own ids, and deletes the rest", async () => {
    let status = 503;
    const app = startApp({ answer: () => status });
    counter("usage", "user").add();
    counter("deletion-request").add(7);
    const before = await app.collect(always());
    status = 200;
    Glean.setUploadEnabled(false);
    counter().add();
    expect(await app.collect(always())).toBeUndefined();
    Glean.setUploadEnabled(true);
    const after = await app.collect(always());

    expect(names(app)).toEqual(["usage", "deletion-request", "usage"]);
    expect(app.payloads("deletion-request")[0]).toMatchObject({
      ping_info: { reason: "set_upload_enabled" },
      client_info: { client_id: before.client_info.client_id },
      metrics: { counter: { "sample.it": 7 } },
    });
    expect([after.metrics, after.ping_info.seq]).toEqual([undefined, 0]);
    expect(after.client_info.client_id).not.toBe(before.client_info.client_id);
  });

  test("keeps first_run_date", async () => {
    useFakeClock();
    const app = startApp();
    const before = await app.collect(always());
    Glean.setCollectionEnabled(false);
    vi.setSystemTime(new Date("2030-01-01"));
    app.restart();
    expect((await app.collect(always())).client_info.first_run_date).toBe(before.client_info.first_run_date);
  });

  test("at start-up sends one request, retried over restarts, and none of the last run's events", async () => {
    let status = 503;
    const app = startApp({ answer: () => status, maxEvents: 10 });
    new types.event(meta("click", { sendInPings: ["events"] })).record();
    app.restart({}, false);
    await app.settle();
    status = 200;
    for (let restarts = 0; restarts < 2; restarts++) {
      app.restart({}, false);
      await app.settle();
    }
    expect(app.uploads.map(({ name, id, payload }) => [name, id, payload.ping_info.reason])).toEqual(
      Array(2).fill(["deletion-request", app.uploads[0].id, "at_init"]),
    );
  });

  test("sends nothing for a client that never had an id", async () => {
    const app = startApp({ enabled: false });
    Glean.setCollectionEnabled(false);
    await Glean.flush();
    expect(app.uploads).toEqual([]);
  });

  test("while rate-limited still delivers the request", async () => {
    useFakeClock();
    const app = startApp({ rateLimit: { secondsPerInterval: 60, pingsPerInterval: 1 } });
    await app.collect(always());
    Glean.setCollectionEnabled(false);
    await vi.advanceTimersByTimeAsync(61_000);
    expect(names(app)).toEqual(["usage", "deletion-request"]);
  });
});

describe("calls before initialize", () => {
  test.each([
    [true, [1, 10]],
    [false, []],
  ])("with collection %s are applied in order", async (enabled, expected) => {
    const app = startApp({ initialize: false });
    const [metric, ping] = [counter(), newPing()];
    metric.add(1);
    ping.submit();
    metric.add(10);
    testInitializeGlean("app", enabled, app.settings);
    await app.collect(ping);
    expect(app.payloads("usage").map((payload) => payload.metrics.counter["sample.it"])).toEqual(expected);
  });

  test("are bounded, and the excess is counted", () => {
    const app = startApp({ initialize: false });
    const click = new types.event(meta("click"));
    for (let count = 0; count < 100_007; count++) click.record();
    testInitializeGlean("app", true, app.settings);
    const overflow = new types.counter(meta("preinit_tasks_overflow", { category: "glean.error" }));
    expect([click.testGetValue().length, overflow.testGetValue("metrics")]).toEqual([100_000, 7]);
  });
});

describe("testBeforeNextSubmit", () => {
  test("fires once, while the data can be read, and the ping is sent even if it fails", async () => {
    const app = startApp();
    const [metric, ping] = [counter(), newPing()];
    metric.add();
    const checked = ping.testBeforeNextSubmit(async () => {
      throw new Error(`saw ${metric.testGetValue()}`);
    });
    ping.submit();
    await expect(checked).rejects.toThrow("saw 1");
    metric.add();
    await app.collect(ping);
    expect(names(app)).toEqual(["usage", "usage"]);
  });
});

test("plugins see each payload in turn, and one that throws harms nothing", async () => {
  const stamp = (name) => ({ name, afterCollection: (payload) => void (payload.client_info.os += name) });
  const broken = { name: "broken", afterCollection: () => JSON.parse("") };
  const changes = [];
  const app = startApp({
    plugins: [stamp("A"), broken, stamp("B"), { name: "c", collectionChanged: (on) => changes.push(on) }],
  });
  expect((await app.collect(always())).client_info.os).toBe("UnknownAB");
  for (const flag of [false, false, true]) Glean.setCollectionEnabled(flag);
  await app.settle();
  expect(changes).toEqual([false, true]);
});
