import { expect, onTestFinished, test } from "vitest";
import Counter from "../../src/core/metrics/types/counter.js";
import DualLabeled from "../../src/core/metrics/types/dual_labeled_counter.js";
import Event from "../../src/core/metrics/types/event.js";
import Labeled from "../../src/core/metrics/types/labeled.js";
import Text from "../../src/core/metrics/types/string.js";
import List from "../../src/core/metrics/types/string_list.js";
import Timespan from "../../src/core/metrics/types/timespan.js";
import { withScope } from "../../src/entry/node.js";
import { testInitializeGlean } from "../../src/entry/testing.js";
import permissions from "../../src/plugins/permissions.js";
import { Glean, meta, newPing, startApp } from "../support/sdk.js";

const usage = newPing();
const count = new Counter(meta("count"));
const account = new Text(meta("account"));
const step = new Event(meta("step"), ["id"]);

const turn = () => new Promise(setImmediate);
const idsOf = (payload) => payload.events?.map(({ extra }) => extra.id);

/** A scope that runs `before`, waits for `finish`, and then runs `after`. */
function openScope(before, after = () => {}) {
  let release;
  const ended = withScope(async () => {
    before();
    await new Promise((resolve) => (release = resolve));
    after();
  });
  return { finish: () => (release(), ended) };
}

test("concurrent scopes each submit their own data, beside the longer lifetimes", async () => {
  const app = startApp();
  new Text(meta("region", { lifetime: "application" })).set("north");
  count.add(1000);
  await Promise.all(
    Array.from({ length: 20 }, (_, n) =>
      withScope(async () => {
        account.set(`user-${n}`);
        count.add(n);
        for (let turns = (n * 7) % 5; turns; turns--) await turn();
        count.add();
        step.record({ id: `user-${n}` });
        await null;
        usage.submit();
      }),
    ),
  );
  await Glean.flush();

  const payloads = app.payloads("usage");
  expect(new Set(payloads.map(({ ping_info }) => ping_info.seq)).size).toBe(20);
  for (const payload of payloads) {
    const [id, ...others] = idsOf(payload);
    expect(others).toEqual([]);
    expect(payload.metrics).toEqual({
      string: { "sample.account": id, "sample.region": "north" },
      counter: { "sample.count": Number(id.slice(5)) + 1 },
    });
  }
  expect((await app.collect(usage)).metrics.counter).toEqual({ "sample.count": 1000 });
});

test("what is left merges into the application's data, but for set values, and never into another scope", async () => {
  const app = startApp();
  const tags = new List(meta("tags"));
  account.set("service");
  withScope(() => {
    count.add(1);
    usage.submit();
    count.add(2);
    account.set("guest");
    tags.add("a");
    step.record({ id: "left" });
  });
  withScope(() => {
    count.add(4);
    usage.submit();
  });
  const outside = await app.collect(usage);
  expect(outside.metrics).toEqual({
    counter: { "sample.count": 2 },
    string: { "sample.account": "service" },
    string_list: { "sample.tags": ["a"] },
  });
  expect(idsOf(outside)).toEqual(["left"]);
  expect(
    app
      .payloads("usage")
      .slice(0, 2)
      .map(({ metrics, events }) => [metrics, events]),
  ).toEqual([
    [{ counter: { "sample.count": 1 } }, undefined],
    [{ counter: { "sample.count": 4 } }, undefined],
  ]);
});

test("a metric of two pings keeps its value for the ping that the scope did not submit", async () => {
  const app = startApp();
  withScope(() => {
    new Counter(meta("both", { sendInPings: ["usage", "totals"] })).add(3);
    usage.submit();
  });
  expect(await app.collect(usage)).toBeUndefined();
  expect((await app.collect(newPing({ name: "totals" }))).metrics.counter).toEqual({ "sample.both": 3 });
});

test("an inner scope is a scope of its own", async () => {
  const app = startApp();
  withScope(() => {
    count.add(1);
    withScope(() => count.add(10));
    count.add(2);
    usage.submit();
  });
  await app.collect(usage);
  expect(app.payloads("usage").map(({ metrics }) => metrics.counter["sample.count"])).toEqual([3, 10]);
});

test("it returns what the function returns, throws what it throws, and keeps the counts either way", async () => {
  const app = startApp();
  const failure = new Error("the application's own");
  const fail = () => {
    count.add();
    throw failure;
  };
  const abortable = Object.assign(Promise.resolve(), { abort() {} });
  const query = { then: () => expect.unreachable("the query was run") };
  expect(withScope(() => 7)).toBe(7);
  expect(await withScope(async () => 8)).toBe(8);
  expect(withScope(() => abortable)).toBe(abortable);
  expect(withScope(() => query) === query).toBe(true);
  expect(() => withScope(fail)).toThrow(failure);
  await expect(withScope(async () => fail())).rejects.toBe(failure);
  expect((await app.collect(usage)).metrics.counter).toEqual({ "sample.count": 2 });
});

test("something other than a function is a problem", () => {
  const problems = [];
  startApp({ onProblem: ({ code }) => problems.push(code) });
  expect(withScope("handler")).toBeUndefined();
  expect(problems).toEqual(["invalid_call"]);
});

test("calls after a scope's end are the application's", async () => {
  const app = startApp();
  await new Promise((resolve) => withScope(() => void turn().then(() => resolve(account.set("late")))));
  expect((await app.collect(usage)).metrics.string).toEqual({ "sample.account": "late" });
});

test("the events ping does not wait for a scope to end", async () => {
  const app = startApp({ maxEvents: 100 });
  await withScope(async () => {
    new Event(meta("tick", { sendInPings: ["events", "usage"] }), ["id"]).record({ id: "a" });
    new Text(meta("who", { sendInPings: ["events"] })).set("guest");
    await Glean.flush();
    expect(app.payloads("events").map((payload) => [idsOf(payload), payload.metrics])).toEqual([
      [["a"], undefined],
    ]);
  });
  expect(idsOf(await app.collect(usage))).toEqual(["a"]);
});

test("errors, and each request's timespan, stay in their scope", async () => {
  const app = startApp();
  const span = new Timespan(meta("span"), "nanosecond");
  const stop = () => {
    span.stop();
    usage.submit();
  };
  const first = openScope(() => (span.start(), count.add(-1)), stop);
  const second = openScope(() => span.start(), stop);
  await second.finish();
  await first.finish();
  await app.settle();
  expect(app.payloads("usage").map(({ metrics }) => Object.keys(metrics).sort())).toEqual([
    ["timespan"],
    ["labeled_counter", "timespan"],
  ]);
});

test("leftovers keep to the limits on labels", async () => {
  const app = startApp();
  const byPath = new Labeled(meta("by_path"), Counter);
  const byPair = new DualLabeled(meta("by_pair"));
  for (let n = 0; n < 40; n++) {
    withScope(() => {
      byPath[`path-${n}`].add();
      byPair.get(`key-${n}`, "same").add();
    });
  }
  const { labeled_counter, dual_labeled_counter } = (await app.collect(usage)).metrics;
  expect(Object.keys(labeled_counter["sample.by_path"])).toHaveLength(17);
  expect(labeled_counter["sample.by_path"].__other__).toBe(24);
  expect(dual_labeled_counter["sample.by_pair"].__other__).toEqual({ same: 24 });
});

test("a batch that fills up stays in its scope", async () => {
  const app = startApp();
  const byPath = new Labeled(meta("by_path"), Counter);
  withScope(() => {
    for (let n = 0; n < 10_050; n++) byPath[`path-${n}`].add();
    usage.submit();
  });
  expect(await app.collect(usage)).toBeUndefined();
  expect(app.payloads("usage")[0].metrics.labeled_counter["sample.by_path"].__other__).toBe(10_034);
});

test.each([
  ["an opt-out", (flag) => Glean.setCollectionEnabled(flag)],
  ["turning the ping off", (flag) => usage.setEnabled(flag)],
])("%s deletes what open scopes hold", async (_, setEnabled) => {
  const app = startApp();
  const submitting = openScope(
    () => step.record({ id: "before" }),
    () => (step.record({ id: "after" }), usage.submit()),
  );
  const leaving = openScope(() => count.add());
  setEnabled(false);
  const meanwhile = openScope(() => count.add());
  setEnabled(true);
  await Promise.all([submitting, leaving, meanwhile].map((scope) => scope.finish()));
  expect(await app.collect(usage)).toBeUndefined();
  expect(app.payloads("usage").map(idsOf)).toEqual([["after"]]);
});

test("withdrawn consent deletes what open scopes hold", async () => {
  const consent = permissions({
    categories: ["technical", "interaction"],
    delegate: { onContentPermissionRequest: (_, callback) => callback.grant() },
  });
  const app = startApp({ plugins: [consent] });
  await app.settle();
  const scope = openScope(
    () => (count.add(), new Counter(meta("clicks", { dataSensitivity: ["interaction"] })).add()),
    () => usage.submit(),
  );
  await app.settle();
  consent.setPermissions({ interaction: false });
  consent.setPermissions({ interaction: true });
  await scope.finish();
  await app.settle();
  expect(app.payloads("usage").map(({ metrics }) => metrics.counter)).toEqual([{ "sample.count": 1 }]);
});

test("what waited for consent counts as left over", async () => {
  const consent = permissions({
    delegate: {
      onContentPermissionRequest: ({ type }, callback) => type !== "interaction" && callback.grant(),
    },
  });
  const app = startApp({ plugins: [consent] });
  const undecided = { dataSensitivity: ["interaction"] };
  withScope(() => {
    new Counter(meta("clicks", undecided)).add();
    new Text(meta("query", undecided)).set("a guest's");
  });
  await app.settle();
  consent.setPermissions({ interaction: true });
  expect((await app.collect(usage)).metrics).toEqual({ counter: { "sample.clicks": 1 } });
});

test("what a plugin records is not the request's that happened to wake the queue", async () => {
  const plugin = { name: "notes", afterUpload: () => account.set("uploaded") };
  const app = startApp({ plugins: [plugin] });
  await withScope(async () => {
    count.add();
    usage.submit();
    await Glean.flush();
  });
  expect((await app.collect(usage)).metrics).toEqual({ string: { "sample.account": "uploaded" } });
});

test("scopes from before initialize are kept apart", async () => {
  const app = startApp({ initialize: false });
  for (const id of ["a", "b"]) withScope(() => (step.record({ id }), id === "b" && usage.submit()));
  testInitializeGlean("app", true, app.settings);
  await app.collect(usage);
  expect(app.payloads("usage").map(idsOf)).toEqual([["b"], ["a"]]);
});

test("the end of a run stores what open scopes hold", async () => {
  const app = startApp();
  onTestFinished(openScope(() => (count.add(5), account.set("guest"))).finish);
  app.restart();
  expect((await app.collect(usage)).metrics).toEqual({ counter: { "sample.count": 5 } });
});

test("testGetValue sees the caller's scope", () => {
  startApp();
  count.add(1);
  withScope(() => {
    count.add(2);
    expect(count.testGetValue()).toBe(2);
  });
  expect(count.testGetValue()).toBe(3);
});
