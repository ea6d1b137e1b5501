import { describe, expect, test, vi } from "vitest";
import { registerEventListener, unregisterEventListener } from "../../src/entry/node.js";
import mirror from "../../src/plugins/mirror.js";
import { types } from "../support/metric-types.js";
import { Glean, meta, newPing, startApp } from "../support/sdk.js";

const signIn = (name = "sign_in") => new types.event(meta(name), ["email", "count"]);
const extrasOf = (payload) => payload?.events?.map(({ extra }) => extra);

function startWith(hooks, config) {
  const problems = [];
  const plugins = [hooks].flat().map((one) => ({ name: "policy", ...one }));
  const onProblem = (problem) => problems.push(problem);
  return { ...startApp({ plugins, onProblem, enableEventTimestamps: false, ...config }), problems };
}

const FAILING_HOOKS = [
  ["throws", () => JSON.parse("{")],
  ["is async", async () => {}],
  ["rejects", () => Promise.reject(new Error("late"))],
];

describe("beforeEvent", () => {
  const mask = (event) => (event.name === "typed" ? false : void (event.extra.email = "masked"));

  test("changes and drops events before a mirror hears them, wherever that stands in the list", async () => {
    const mirrored = [];
    const app = startWith([
      mirror({ record: ({ value }) => mirrored.push(value) }, { all: true }),
      { beforeEvent: mask },
    ]);
    signIn().record({ email: "secret", count: 2 });
    signIn().record();
    signIn("typed").record({ email: "secret" });
    expect(mirrored).toEqual([{ email: "masked", count: 2 }, { email: "masked" }]);
    expect(extrasOf(await app.collect())).toEqual([{ email: "masked", count: "2" }, { email: "masked" }]);
    expect(app.problems).toEqual([]);
  });

  test("sees each event once, those from before initialize too", async () => {
    const beforeEvent = vi.fn(mask);
    const app = startWith({ beforeEvent }, { initialize: false });
    signIn().record({ email: "secret" });
    const { testInitializeGlean } = await import("../../src/entry/testing.js");
    testInitializeGlean("app", true, app.settings);
    signIn().record({ email: "secret" });
    expect(extrasOf(await app.collect())).toEqual([{ email: "masked" }, { email: "masked" }]);
    expect(beforeEvent).toHaveBeenCalledTimes(2);
  });

  test("may replace the extras, which are then held to the usual limits", async () => {
    const app = startWith({
      beforeEvent: (event) => void (event.extra = { email: undefined, note: "x".repeat(600) }),
    });
    signIn().record({ email: "secret" });
    expect(extrasOf(await app.collect())).toEqual([{ note: "x".repeat(500) }]);
  });

  test.each([
    ...FAILING_HOOKS,
    ["leaves an extra that cannot be sent", ({ extra }) => void (extra.email = {})],
  ])("drops the event if it %s, and that is a problem", async (_title, beforeEvent) => {
    const app = startWith({ beforeEvent });
    signIn().record({ email: "secret" });
    expect(await app.collect()).toBeUndefined();
    expect(app.problems).toEqual([
      { code: "plugin_failed", message: expect.stringMatching(/policy.*sample.sign_in/) },
    ]);
  });

  test("that records an event for each event comes to an end", async () => {
    const app = startWith({ beforeEvent: () => signIn("echo").record() });
    signIn().record();
    expect((await app.collect()).events.map(({ name }) => name).sort()).toEqual(["echo", "sign_in"]);
    expect(app.problems.map(({ code }) => code)).toEqual(["plugin_failed"]);
  });
});

describe("beforePing", () => {
  test("sees what afterCollection added, and changes only the ping", async () => {
    const app = startWith([
      {
        beforePing: ({ metrics, client_info }) =>
          void metrics.string_list["sample.tags"].push(client_info.locale),
      },
      { afterCollection: ({ client_info }) => void (client_info.locale = "eo") },
    ]);
    new types.string_list(meta("tags", { lifetime: "user" })).set(["a"]);
    for (const payload of [await app.collect(), await app.collect()]) {
      expect(payload.metrics.string_list).toEqual({ "sample.tags": ["a", "eo"] });
    }
  });

  test("drops a ping with its data, and leaves no gap in the sequence", async () => {
    const app = startWith({ beforePing: ({ metrics }) => metrics.counter["sample.it"] !== 1 });
    const counter = new types.counter(meta("it"));
    counter.add(1);
    expect(await app.collect()).toBeUndefined();
    counter.add(5);
    expect(await app.collect()).toMatchObject({
      ping_info: { seq: 0 },
      metrics: { counter: { "sample.it": 5 } },
    });
    expect(app.problems).toEqual([]);
  });

  test.each([
    ...FAILING_HOOKS,
    ["leaves a payload that is no JSON", (payload) => void (payload.self = payload)],
  ])(
    "drops the ping if it %s, and a deletion request goes without its metrics",
    async (_title, beforePing) => {
      const app = startWith({ beforePing });
      new types.string(meta("email", { sendInPings: ["usage", "deletion-request"] })).set("secret");
      newPing().submit();
      Glean.setCollectionEnabled(false);
      await app.settle();
      expect(app.uploads.map(({ name, payload }) => [name, Object.keys(payload)])).toEqual([
        ["deletion-request", ["ping_info", "client_info"]],
      ]);
      expect(app.uploads[0].payload.client_info.client_id).toBeDefined();
      expect(app.problems.map(({ code }) => code)).toEqual(["plugin_failed", "plugin_failed"]);
    },
  );

  test("can change a deletion request, but not drop it", async () => {
    const app = startWith({ beforePing: (payload) => ((payload.client_info.locale = "eo"), false) });
    Glean.setCollectionEnabled(false);
    await app.settle();
    expect(app.payloads("deletion-request")).toMatchObject([{ client_info: { locale: "eo" } }]);
  });
});

test("afterUpload tells of each attempt", async () => {
  const answers = [503, { result: 0 }, 200, 400];
  const told = [];
  const app = startWith({ afterUpload: (upload) => told.push(upload) }, { answer: () => answers.shift() });
  await app.collect(newPing({ sendIfEmpty: true }));
  await Glean.flush();
  await Glean.flush();
  await app.collect(newPing({ sendIfEmpty: true }));
  expect(told).toEqual(
    [
      [503, "retry"],
      [undefined, "retry"],
      [200, "delivered"],
      [400, "refused"],
    ].map(([status, outcome], index) => ({
      pingName: "usage",
      documentId: app.uploads[index].id,
      status,
      outcome,
    })),
  );
});

// Vitest fails the run on an unhandled rejection, as Node would end the process.
test.each([FAILING_HOOKS[0], FAILING_HOOKS[2]])(
  "any other hook that %s is a problem, and the ping goes",
  async (_title, hook) => {
    const hooks = ["afterCollection", "afterUpload", "collectionChanged"].map((name) => ({
      name,
      [name]: hook,
    }));
    const app = startWith(hooks, { enabled: false });
    Glean.setCollectionEnabled(true);
    registerEventListener("failing", { onEventRecorded: hook });
    signIn().record();
    unregisterEventListener("failing");
    expect((await app.collect()).events).toHaveLength(1);
    expect(
      app.problems.map(({ code, message }) => `${code} ${/Glean\.(\w+)/.exec(message)[1]}`).sort(),
    ).toEqual(
      ["afterCollection", "afterUpload", "collectionChanged", "listeners"].map(
        (name) => `plugin_failed ${name}`,
      ),
    );
  },
);
