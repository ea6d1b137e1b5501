import { gunzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { testResetGlean } from "../../src/entry/testing.js";
import { Uploader, UploadResult, UploadResultStatus } from "../../src/entry/uploader.js";
import { types } from "../support/metric-types.js";
import { Glean, meta, newPing, startApp, useFakeClock } from "../support/sdk.js";

const MINUTE_MS = 60_000;
const ping = () => newPing({ sendIfEmpty: true });
const sequence = (uploads) => uploads.map(({ payload }) => payload.ping_info.seq);

/** Gives these answers in turn, and then 200. */
const answers =
  (...list) =>
  () =>
    list.shift() ?? 200;

test("the URL has the endpoint's path and the cleaned application id, and the headers are Glean's", async () => {
  useFakeClock("2024-03-01T10:20:30Z");
  const app = startApp();
  testResetGlean("org.Mozilla..app_", true, { ...app.settings, serverEndpoint: "https://t.example/prefix/" });
  await app.collect(ping());
  const [{ url, id, request }] = app.uploads;
  expect(url).toBe(`https://t.example/prefix/submit/org-mozilla-app-/usage/1/${id}`);
  expect(request.headers).toEqual({
    "Content-Type": "application/json; charset=utf-8",
    Date: "Fri, 01 Mar 2024 10:20:30 GMT",
    "X-Telemetry-Agent": expect.stringMatching(/^Glean\/[\d.]+ \(JS on Unknown\)$/),
  });
});

test.each([
  ["500", 500, 2],
  ["408", 408, 2],
  ["429", 429, 2],
  ["302", 302, 2],
  ["a recoverable failure", { result: UploadResultStatus.RecoverableFailure }, 2],
  ["success without a status", { result: UploadResultStatus.Success }, 2],
  ["Done", { result: UploadResultStatus.Done }, 2],
  ["a rejected promise", { then: (_, reject) => reject(new Error()) }, 2],
  ["a promise that never settles", new Promise(() => {}), 2],
  ["204", 204, 1],
  ["400", 400, 1],
  ["an unrecoverable failure", { result: UploadResultStatus.UnrecoverableFailure }, 1],
  ["Incapable", { result: UploadResultStatus.Incapable }, 1],
])(
  "after %s a ping has been tried %i times in all, under one URL and body",
  async (_name, answer, attempts) => {
    useFakeClock();
    const app = startApp({ answer: answers(answer) });
    ping().submit();
    await vi.advanceTimersByTimeAsync(10 * MINUTE_MS);
    expect(app.uploads).toHaveLength(attempts);
    expect(new Set(app.uploads.map(({ url, request }) => url + request.payload)).size).toBe(1);
  },
);

test("an uploader that throws drops that ping, and the queue moves on", async () => {
  const app = startApp({ answer: ({ payload }) => (payload.ping_info.seq ? 200 : JSON.parse("")) });
  ping().submit();
  ping().submit();
  await Glean.flush();
  expect(sequence(app.uploads)).toEqual([0, 1]);
});

test("waits between retries grow, with jitter, up to five minutes", async () => {
  useFakeClock();
  const times = [];
  startApp({ answer: () => (times.push(Date.now()), 503) });
  ping().submit();
  await vi.advanceTimersByTimeAsync(60 * MINUTE_MS);
  const waits = times.slice(1).map((time, index) => time - times[index]);
  waits.forEach((wait, index) => {
    const ceiling = Math.min(1000 * 2 ** index, 5 * MINUTE_MS);
    expect(wait).toBeGreaterThanOrEqual(ceiling / 2 - 1);
    expect(wait).toBeLessThanOrEqual(ceiling + 1);
  });
  expect(new Set(waits.slice(-5)).size).toBeGreaterThan(1);
});

test.each([
  ["120", 2 * MINUTE_MS],
  ["Sun, 01 Mar 2026 10:23:30 GMT", 3 * MINUTE_MS],
  ["999999", 60 * MINUTE_MS],
])("Retry-After: %s holds back even new pings, up to an hour", async (retryAfter, waitMs) => {
  useFakeClock();
  const app = startApp({ answer: answers({ result: UploadResultStatus.Success, status: 429, retryAfter }) });
  await app.collect(ping());
  await app.collect(ping());
  await vi.advanceTimersByTimeAsync(waitMs - 100);
  expect(app.uploads).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(200);
  expect(sequence(app.uploads).sort()).toEqual([0, 0, 1]);
});

test("Retry-After is not cut short by another upload's failure", async () => {
  useFakeClock();
  const busy = { result: UploadResultStatus.Success, status: 429, retryAfter: "120" };
  const app = startApp({
    answer: answers(busy, 503),
    plugins: [{ name: "hurry", setUp: (host) => void (host.tasks.isHurried = true) }],
  });
  ping().submit();
  ping().submit();
  await vi.advanceTimersByTimeAsync(2 * MINUTE_MS - 100);
  expect(app.uploads).toHaveLength(2);
  await vi.advanceTimersByTimeAsync(200);
  expect(app.uploads).toHaveLength(4);
});

test("a ping that always fails does not hold up the others", async () => {
  const app = startApp({ answer: ({ payload }) => (payload.ping_info.seq ? 200 : 500) });
  for (let count = 0; count < 3; count++) await app.collect(ping());
  expect(sequence(app.uploads.filter(({ status }) => status === 200))).toEqual([1, 2]);
});

test("a ping that failed is sent after a restart, with the debug headers of its submission", async () => {
  const app = startApp({ answer: answers(503) });
  Glean.setDebugViewTag("first");
  Glean.setSourceTags(["a", "b"]);
  await app.collect(ping());
  app.restart();
  await app.settle();
  expect(app.uploads[1]).toMatchObject({
    url: app.uploads[0].url,
    request: { headers: { "X-Debug-ID": "first", "X-Source-Tags": "a,b" } },
  });
});

test("a tag that is set after submit does not reach that ping", async () => {
  const app = startApp();
  ping().submit();
  Glean.setDebugViewTag("later");
  await app.settle();
  expect(app.uploads[0].request.headers["X-Debug-ID"]).toBeUndefined();
});

test("bad debug tags are refused, and the old ones stay", async () => {
  const app = startApp();
  Glean.setDebugViewTag("x".repeat(20));
  Glean.setSourceTags(["automation"]);
  for (const tag of ["x".repeat(21), "a\r\nb", "", 1]) Glean.setDebugViewTag(tag);
  for (const tags of [[], ["ok", "glean-x"], [..."abcdef"], "tag", ["a b"]]) Glean.setSourceTags(tags);
  await app.collect(ping());
  expect(app.uploads[0].request.headers).toMatchObject({
    "X-Debug-ID": "x".repeat(20),
    "X-Source-Tags": "automation",
  });
  expect(app.log()).toHaveLength(9);
});

test("setLogPings prints the payload", async () => {
  const app = startApp();
  Glean.setLogPings(true);
  const payload = await app.collect(ping());
  expect(app.log()).toEqual([expect.stringContaining(JSON.stringify(payload, null, 2))]);
});

test("40 pings go in a minute, and the rest by a timer", async () => {
  useFakeClock();
  const app = startApp();
  for (let count = 0; count < 45; count++) ping().submit();
  await vi.advanceTimersByTimeAsync(MINUTE_MS - 100);
  expect(app.uploads).toHaveLength(40);
  await vi.advanceTimersByTimeAsync(200);
  expect(sequence(app.uploads)).toEqual([...Array(45).keys()]);
});

describe("limits", () => {
  const dropped = () =>
    new types.counter(meta("deleted_pings_after_quota_hit", { category: "glean.upload" }));

  test.each([{ maxPendingPingsCount: 2 }, { maxPendingPingsDirectorySize: 1000 }])(
    "past %o the oldest pings go, counted",
    async (quota) => {
      let status = 503;
      const app = startApp({ ...quota, answer: () => status });
      for (let count = 0; count < 5; count++) await app.collect(ping());
      status = 200;
      await Glean.flush();
      expect(sequence(app.uploads.filter((upload) => upload.status === 200)).sort()).toEqual([3, 4]);
      expect(dropped().testGetValue("metrics")).toBe(3);
    },
  );

  test("a ping that is too large is dropped with a warning, and the next one goes", async () => {
    const app = startApp();
    for (let count = 0; count < 6; count++) new types.text(meta(`text_${count}`)).set("x".repeat(200_000));
    expect(await app.collect(ping())).toBeUndefined();
    expect(app.log()).toEqual([expect.stringContaining("oversized")]);
    expect((await app.collect(ping())).metrics).toBeUndefined();
  });
});

test("a ping whose uploaderCapabilities are null needs none", async () => {
  const app = startApp();
  expect(await app.collect(newPing({ sendIfEmpty: true, uploaderCapabilities: null }))).toBeDefined();
});

test("an uploader written for Glean.js 5 gets the plain request, and can compress it twice", async () => {
  const seen = [];
  class Custom extends Uploader {
    async post(_url, request) {
      seen.push(request, request.asCompressedPayload().asCompressedPayload());
      return new UploadResult(UploadResultStatus.Success, 200);
    }
    supportsCustomHeaders() {
      return true;
    }
  }
  startApp({ httpClient: new Custom() });
  new types.string(meta("it")).set("é漢");
  ping().submit();
  await Glean.flush();
  const [plain, compressed] = seen;
  expect(gunzipSync(compressed.payload).toString()).toBe(plain.payload);
  expect(compressed.headers).toMatchObject({
    "Content-Encoding": "gzip",
    "Content-Length": `${compressed.payload.length}`,
  });
  expect([seen.length, plain.maxBodySize]).toEqual([2, 1_048_576]);
});

describe("flush and shutdown", () => {
  test("flush makes a fresh attempt, and the SDK goes on", async () => {
    const app = startApp({ answer: answers(503) });
    await app.collect(ping());
    await Glean.flush();
    await app.collect(ping());
    expect(sequence(app.uploads)).toEqual([0, 0, 1]);
  });

  test("both resolve within their time limit when the uploader hangs", async () => {
    useFakeClock();
    startApp({ answer: () => new Promise(() => {}) });
    ping().submit();
    const done = vi.fn();
    void Promise.all([Glean.flush(), Glean.shutdown()]).then(done);
    await vi.advanceTimersByTimeAsync(10_000);
    expect(done).toHaveBeenCalled();
  });

  test("shutdown sends what came before it and drops what comes after", async () => {
    const app = startApp({ maxEvents: 10 });
    const counter = new types.counter(meta("it"));
    new types.event(meta("click", { sendInPings: ["events"] })).record();
    counter.add(1);
    const stopped = Glean.shutdown();
    counter.add(10);
    ping().submit();
    await stopped;
    counter.add(100);
    app.restart();
    expect(app.uploads.map(({ name, payload }) => [name, payload.ping_info.reason])).toEqual([
      ["events", "inactive"],
    ]);
    expect(counter.testGetValue()).toBe(1);
  });

  test.each(["flush", "shutdown"])("%s at any moment of a shutdown ends with it", async (method) => {
    useFakeClock();
    const app = startApp();
    for (let turns = 0; turns < 10; turns++) {
      app.restart();
      await app.settle();
      const first = Glean.shutdown();
      for (let turn = 0; turn < turns; turn++) await null;
      const done = vi.fn();
      void Promise.all([first, Glean[method]()]).then(done);
      await new Promise(setImmediate);
      expect(done, `after ${turns} turns`).toHaveBeenCalled();
    }
  });

  test("a test reset ends a shutdown that is under way, which then leaves the new run alone", async () => {
    const app = startApp({ answer: answers(new Promise(() => {})) });
    await app.collect(ping());
    const stopped = Glean.shutdown();
    testResetGlean("app", true, app.settings);
    await stopped;
    expect((await app.collect(ping())).ping_info.seq).toBe(0);
  });

  test("an opt-out during a shutdown still sends its deletion request", async () => {
    const app = startApp();
    const stopped = Glean.shutdown();
    Glean.setCollectionEnabled(false);
    await stopped;
    expect(app.uploads.map(({ name }) => name)).toEqual(["deletion-request"]);
  });

  test("before initialize they do nothing", async () => {
    startApp({ initialize: false });
    expect(await Promise.all([Glean.flush(), Glean.shutdown()])).toEqual([undefined, undefined]);
  });
});

test("a ping whose uploader rejects with PingBodyOverflow is dropped, not retried", async () => {
  const overflow = Object.assign(new Error("too large"), { name: "PingBodyOverflow" });
  const app = startApp({ answer: () => Promise.reject(overflow) });
  await app.collect(newPing({ sendIfEmpty: true }));
  await Glean.flush();
  expect(app.uploads).toHaveLength(1);
});
