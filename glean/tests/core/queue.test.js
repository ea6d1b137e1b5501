// The order of uploads, and the last chance to send them.
import { describe, expect, test, vi } from "vitest";
import { getUploadStatus } from "../../src/entry/node.js";
import { eventsTimer } from "../../src/platform/events-timer.js";
import { types } from "../support/metric-types.js";
import { Glean, meta, newPing, startApp, useFakeClock } from "../support/sdk.js";

const DAY_MS = 86_400_000;
const never = () => new Promise(() => {});
const after = (delayMs, status) => new Promise((resolve) => setTimeout(resolve, delayMs, status));
const names = (uploads) => uploads.map(({ name }) => name);

function submit(name, count = 1) {
  for (let n = 0; n < count; n++) newPing({ name, sendIfEmpty: true }).submit();
}

function startWatched(options) {
  const problems = [];
  const app = startApp({ ...options, onProblem: (problem) => problems.push(problem) });
  return { ...app, told: (code) => problems.filter((one) => one.code === code).map((one) => one.message) };
}

describe("the queue", () => {
  test("pings that an earlier run tried, and got no answer for, go behind those never tried", async () => {
    const app = startApp({ answer: never });
    submit("stuck", 4);
    submit("fresh", 4);
    await app.settle();
    expect(names(app.uploads.splice(0))).toEqual(Array(4).fill("stuck"));
    app.restart();
    await app.settle();
    expect(names(app.uploads)).toEqual(Array(4).fill("fresh"));
  });

  test("short runs take turns with the pings that failed, whatever the clock says", async () => {
    useFakeClock();
    const app = startApp({ answer: never });
    for (const name of ["a", "b", "c"]) submit(name);
    await app.settle();
    for (let run = 0; run < 4; run++) {
      vi.setSystemTime(Date.now() - DAY_MS);
      app.restart();
      await app.settle();
    }
    expect(names(app.uploads).join("")).toBe("abcabca");
  });

  test("after an outage one ping probes, and then several go at once", async () => {
    useFakeClock();
    let answer = () => 503;
    const app = startApp({ answer: () => answer() });
    submit("usage", 9);
    await Glean.flush();
    app.uploads.length = 0;
    answer = () => after(5000, 200);
    await vi.advanceTimersByTimeAsync(4000);
    expect(app.uploads).toHaveLength(1);
    await vi.advanceTimersByTimeAsync(4000);
    expect(app.uploads).toHaveLength(5);
  });

  test("behind a slow server events gather, rather than overflow the outbox", async () => {
    useFakeClock();
    const rateLimit = { secondsPerInterval: 1, pingsPerInterval: 1000 };
    const app = startWatched({ answer: () => after(100, 200), rateLimit, maxPendingPingsCount: 20 });
    const step = new types.event(meta("step", { sendInPings: ["events"] }), []);
    for (let n = 0; n < 100; n++) step.record();
    await vi.advanceTimersByTimeAsync(2000);
    expect(app.payloads("events").flatMap(({ events }) => events)).toHaveLength(100);
  });

  test("a deletion request that gets a 404 outlasts restarts, until it is delivered", async () => {
    const statuses = [404, 404];
    const outcomes = [];
    const plugins = [{ name: "watch", afterUpload: ({ outcome }) => outcomes.push(outcome) }];
    const app = startApp({ answer: () => statuses.shift() ?? 200, plugins });
    Glean.setCollectionEnabled(false);
    for (let run = 0; run < 4; run++) {
      await app.settle();
      app.restart({}, false);
    }
    expect(outcomes).toEqual(["retry", "retry", "delivered"]);
    expect(new Set(app.uploads.map(({ url }) => url)).size).toBe(1);
  });

  test("after 30 days a refused deletion request is dropped, and that is a problem", async () => {
    useFakeClock();
    const app = startWatched({ answer: () => 404 });
    Glean.setCollectionEnabled(false);
    await app.settle();
    vi.setSystemTime(Date.now() + 29 * DAY_MS);
    await Glean.flush();
    expect(getUploadStatus().pending).toBe(1);
    vi.setSystemTime(Date.now() + 2 * DAY_MS);
    await Glean.flush();
    expect(getUploadStatus().pending).toBe(0);
    expect(app.told("upload_refused")).toEqual([expect.stringMatching(/deletion-request.*404/)]);
  });
});

describe.each(["flush", "shutdown"])("%s", (method) => {
  test("passes the default rate limit, with the events that gathered behind it", async () => {
    const app = startWatched();
    submit("usage", 100);
    new types.event(meta("step", { sendInPings: ["events"] }), []).record();
    await Glean[method]();
    expect(getUploadStatus()).toEqual({ delivered: 101, pending: 0 });
    expect(app.told("left_waiting")).toEqual([]);
  });

  test("keeps to the application's rate limit, and says that pings are left", async () => {
    const app = startWatched({ rateLimit: { secondsPerInterval: 60, pingsPerInterval: 3 } });
    submit("usage", 5);
    await Glean[method]();
    expect(getUploadStatus()).toEqual({ delivered: 3, pending: 2 });
    expect(app.told("left_waiting")).toHaveLength(1);
  });

  test("tries each new ping, however many fail before it", async () => {
    const app = startWatched({ answer: ({ name }) => (name === "poison" ? 500 : 200) });
    submit("poison", 30);
    submit("usage");
    await Glean[method]();
    expect(getUploadStatus()).toEqual({ delivered: 1, pending: 30 });
    expect(app.uploads.length).toBeLessThan(40);
  });

  test("ends at flushTimeoutMs, and says so", async () => {
    useFakeClock();
    const app = startWatched({ answer: never, flushTimeoutMs: 300 });
    submit("usage");
    const ended = vi.fn();
    void Glean[method]().then(ended);
    await vi.advanceTimersByTimeAsync(299);
    expect(ended).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(ended).toHaveBeenCalled();
    expect(app.told("left_waiting")).toHaveLength(1);
    expect(app.uploads[0].request.signal.aborted).toBe(method === "shutdown");
  });
});

test("after a flush the default rate limit holds again", async () => {
  const app = startApp();
  await Glean.flush();
  submit("usage", 50);
  await app.settle();
  expect(app.uploads).toHaveLength(40);
});

test("flush does not wait for a stream of later pings", async () => {
  useFakeClock();
  const app = startWatched({ answer: () => after(100, 200), flushTimeoutMs: 60_000 });
  submit("usage");
  const ended = vi.fn();
  void Glean.flush().then(ended);
  for (let step = 0; step < 20; step++) {
    submit("usage");
    await vi.advanceTimersByTimeAsync(60);
  }
  expect(ended).toHaveBeenCalled();
  expect(app.told("left_waiting")).toEqual([]);
});

describe("headers", () => {
  test("go with each upload, also of a ping from before the token changed", async () => {
    const app = startApp({ answer: () => 503, headers: { Authorization: "Bearer old" } });
    submit("usage");
    await app.settle();
    app.restart({ headers: { Authorization: "Bearer new" } });
    await app.settle();
    expect(app.uploads.map(({ request }) => request.headers.Authorization)).toEqual([
      "Bearer old",
      "Bearer new",
    ]);
  });

  test.each([
    [{ Authorization: "a\r\nHost: elsewhere" }],
    [{ "two words": "a" }],
    [{ Authorization: undefined }],
    [new Headers({ Authorization: "a" })],
    ["Authorization: a"],
  ])("%j is refused by name", async (headers) => {
    const app = startWatched({ headers });
    await app.settle();
    expect(app.told("invalid_config")).toContainEqual(expect.stringContaining("Invalid headers"));
  });
});

test("the events ping that a timer sends has no reason, and is no problem", async () => {
  useFakeClock();
  const app = startApp({ maxEvents: 500, plugins: [{ name: "timer", ...eventsTimer }] });
  new types.event(meta("step", { sendInPings: ["events"] }), []).record();
  await vi.advanceTimersByTimeAsync(10_000);
  expect(app.payloads("events").map(({ ping_info }) => ping_info.reason)).toEqual([undefined]);
  expect(app.log()).toEqual([]);
});
