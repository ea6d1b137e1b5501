// Several bundles in one process, each with its own copy of the built package.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const METRICS = `
  import Counter from "glean-telemetry/private/metrics/counter";
  import Event from "glean-telemetry/private/metrics/event";
  import Text from "glean-telemetry/private/metrics/string";
  import Timing from "glean-telemetry/private/metrics/timing_distribution";
  import Ping from "glean-telemetry/private/ping";
  const meta = (name, more) => ({ category: "app", name, sendInPings: ["usage"], lifetime: "ping", disabled: false, ...more });
  export const count = new Counter(meta("count"));
  export const clicks = new Counter(meta("clicks", { dataSensitivity: ["interaction"] }));
  export const account = new Text(meta("account"));
  export const time = new Timing(meta("time"));
  export const step = new Event(meta("step"), ["id"]);
  export const tick = new Event(meta("tick", { sendInPings: ["events"] }), ["id"]);
  export const usage = new Ping({ name: "usage", includeClientId: true });`;

const serverSource = (entry) => `${METRICS}
  export { default as Glean, registerEventListener, withScope } from "glean-telemetry/${entry}";
  export { testResetGlean, testUninitializeGlean } from "glean-telemetry/testing";
  export { default as permissions } from "glean-telemetry/plugins/permissions";`;

const BUNDLES = {
  route: METRICS,
  node: serverSource("node"),
  edge: serverSource("edge"),
  web: `${METRICS} export { default as Page } from "glean-telemetry/web";`,
  deferred: `${METRICS} export { default as Page } from "glean-telemetry/web/deferred";`,
  "scope-and-web": `${METRICS}
    export { withScope } from "glean-telemetry/node"; export { default as Page } from "glean-telemetry/web";`,
  "node-and-web": `${serverSource("node")} export { default as Page } from "glean-telemetry/web";`,
  "node-and-deferred": `${serverSource("node")} export { default as Page } from "glean-telemetry/web/deferred";`,
};

let bundles;

beforeAll(async () => {
  bundles = mkdtempSync(join(tmpdir(), "glean-test-"));
  for (const [name, contents] of Object.entries(BUNDLES)) {
    const outfile = join(bundles, `${name}.cjs`);
    await build({ stdin: { contents, resolveDir: root }, bundle: true, platform: "node", outfile });
  }
});

afterAll(() => rmSync(bundles, { recursive: true, force: true }));

/** Runs `body`, in which each `load(name)` gives a new copy, and `start(copy, id, enabled, more)` initializes one. */
async function run(body, { fails = false } = {}) {
  const server = await startPingServer();
  const config = { serverEndpoint: server.url, dataPath: scratchFolder() };
  const script = `
    const load = (name) => {
      const file = require.resolve("./" + name + ".cjs");
      delete require.cache[file];
      return require(file);
    };
    const start = (copy, id = "app", enabled = true, more) =>
      copy.Glean.initialize(id, enabled, { ...${JSON.stringify(config)}, ...more });
    const turn = () => new Promise(setImmediate);
    (async () => { ${body} })();`;
  const ended = promisify(execFile)(process.execPath, ["-e", script], { cwd: bundles });
  const { stdout, stderr, code } = await ended.catch((error) => error);
  if (fails) expect(code).toBe(1);
  else expect([code, stderr]).toEqual([undefined, ""]);
  const pings = (name, id = "app") =>
    server
      .accepted(name)
      .filter(({ applicationId }) => applicationId === id)
      .map(({ payload }) => payload)
      .sort((one, other) => one.ping_info.seq - other.ping_info.seq);
  const counts = (id) => pings("usage", id).map(({ metrics }) => metrics?.counter?.["app.count"]);
  return { stdout, stderr, pings, counts };
}

const idsOf = (payload) => payload.events.map(({ extra }) => extra.id);

describe.each(["node", "edge"])("beside a running copy of /%s", (entry) => {
  test("copies that only record join it, whichever loaded first", async () => {
    const { counts, pings } = await run(`
      const [early, idle] = [load("route"), load("route")];
      early.count.add(1); early.tick.record({ id: "early" });
      await turn();
      const app = load("${entry}");
      start(app);
      const late = load("route");
      late.count.add(10); idle.count.add(100); late.tick.record({ id: "late" });
      app.usage.submit();
      late.count.add(2); idle.usage.submit();
      await app.Glean.shutdown();`);
    expect(counts()).toEqual([111, 2]);
    expect(pings("events").flatMap(idsOf)).toEqual(["early", "late"]);
  });

  test("a joined copy's general API and scopes are the running one's", async () => {
    const { pings } = await run(`
      const [app, middleware, route] = [load("${entry}"), load("${entry}"), load("route")];
      start(app);
      await Promise.all(["a", "b", "c"].map((id) => middleware.withScope(async () => {
        route.account.set(id);
        await turn();
        app.step.record({ id }); route.step.record({ id });
        await turn();
        route.usage.submit();
      })));
      await middleware.Glean.flush();
      process.exit();`);
    expect(
      pings("usage").map((ping) => [ping.metrics.string["app.account"], ...idsOf(ping)].join("")),
    ).toEqual(["aaa", "bbb", "ccc"]);
  });

  test("a copy with another application id runs apart, and keeps what it recorded just before", async () => {
    const { counts } = await run(`
      const [app, first, route] = [load("${entry}"), load("${entry}"), load("route")];
      first.count.add(1);
      start(app); start(first, "first");
      const second = load("${entry}");
      second.count.add(2);
      start(second, "second");
      route.count.add(4);
      app.withScope(() => first.count.add(8));
      for (const copy of [app, first, second]) copy.usage.submit();
      await Promise.all([app, first, second].map(({ Glean }) => Glean.shutdown()));`);
    expect([counts(), counts("first"), counts("second")]).toEqual([[4], [9], [2]]);
  });
});

test("calls keep their order across copies", async () => {
  const { pings } = await run(`
    const [app, route] = [load("node"), load("route")];
    start(app);
    for (const [one, other] of [[app, route], [route, app]]) {
      one.account.set("first"); other.account.set("second"); one.account.set("last");
      one.step.record({ id: "1" }); other.step.record({ id: "2" }); one.step.record({ id: "3" });
      other.usage.submit();
    }
    await app.Glean.shutdown();`);
  expect(pings("usage").map((ping) => [ping.metrics.string["app.account"], ...idsOf(ping)])).toEqual(
    Array(2).fill(["last", "1", "2", "3"]),
  );
});

test("a joined copy's calls need no call in the running one, not even a flood of them", async () => {
  const { counts } = await run(`
    const [app, route] = [load("node"), load("route")];
    const uploaded = new Promise((afterUpload) => start(app, "app", true, { plugins: [{ name: "done", afterUpload }] }));
    const keepAlive = setInterval(() => {}, 1000);
    for (let n = 0; n < 120000; n++) { route.count.add(); route.usage.setEnabled(true); }
    route.usage.submit();
    await uploaded;
    clearInterval(keepAlive);`);
  expect(counts()).toEqual([120_000]);
});

test("an opt-out covers joined copies, and may come from one", async () => {
  const { counts, pings } = await run(`
    const [app, settings, route] = [load("node"), load("node"), load("route")];
    start(app);
    route.count.add(1);
    settings.Glean.setCollectionEnabled(false);
    route.count.add(2); route.usage.submit(); route.count.add(4);
    app.Glean.setCollectionEnabled(true);
    route.count.add(8); route.usage.submit();
    await app.Glean.shutdown();`);
  expect(counts()).toEqual([8]);
  expect(pings("deletion-request")).toHaveLength(1);
});

test("a refusal in a copy counts even if none ran yet", async () => {
  const { pings } = await run(`
    const [app, settings] = [load("node"), load("node")];
    console.error = () => {}; // A call before initialize is a problem, even one that counts.
    settings.Glean.setCollectionEnabled(false);
    app.count.add(); app.usage.submit();
    start(app);
    await turn();
    app.count.add(); app.usage.submit();
    await app.Glean.shutdown();`);
  expect(pings("usage")).toEqual([]);
});

test("consent, hooks, listeners and onProblem cover joined copies", async () => {
  const { pings, stdout } = await run(`
    const [app, route] = [load("node"), load("route")];
    const onContentPermissionRequest = ({ type }, callback) => type === "interaction" ? callback.reject() : callback.grant();
    const plugins = [
      app.permissions({ categories: ["technical", "interaction"], delegate: { onContentPermissionRequest } }),
      { name: "filter", beforeEvent: ({ extra }) => extra.id !== "secret" },
    ];
    start(app, "app", true, { plugins, onProblem: ({ code }) => console.log(code) });
    app.registerEventListener("log", { onEventRecorded: console.log });
    await turn();
    route.count.add(); route.clicks.add(); route.step.record({ id: "secret" }); route.account.set(5);
    route.usage.submit();
    await app.Glean.shutdown();`);
  expect(pings("usage").map(({ metrics, events }) => [metrics.counter, events])).toEqual([
    [{ "app.count": 1 }, undefined],
  ]);
  expect(stdout).toBe("app.step\ninvalid_recording\n");
});

test("a copy with the same application id joins: its refusal counts, and it undoes none", async () => {
  const { counts, pings, stdout } = await run(`
    const [app, same, refusing, late, apart] = Array.from({ length: 5 }, () => load("node"));
    start(app, "app", true, { onProblem: ({ code }) => console.log(code) });
    start(same, "App");
    app.count.add(1); same.count.add(2); same.usage.submit();
    await same.Glean.flush();
    start(refusing, "app", false);
    start(late, "app", true);
    start(apart, "app", true, { plugins: [{ name: "own" }] });
    for (const copy of [late, apart]) { copy.count.add(4); copy.usage.submit(); }
    await app.Glean.shutdown(); await apart.Glean.shutdown();`);
  expect(counts()).toEqual([3]);
  expect(pings("deletion-request")).toHaveLength(1);
  expect(stdout).toBe("");
});

test.each(["node", "edge"])(
  "a copy of /%s with a plugin that the running one lacks is held to it",
  async (entry) => {
    const { counts } = await run(`
    const [app, careful] = [load("${entry}"), load("${entry}")];
    start(app);
    start(careful, "app", true, { plugins: [{ name: "scrub", beforePing: () => false }] });
    careful.count.add(10); careful.usage.submit();
    app.count.add(); app.usage.submit();
    await careful.Glean.shutdown(); await app.Glean.shutdown();`);
    expect(counts()).toEqual([1]);
  },
);

test("on /edge a repeated initialize is reported only if it asks for a further plugin", async () => {
  const { stdout } = await run(`
    const app = load("edge");
    start(app, "app", true, { onProblem: ({ code }) => console.log(code) });
    start(app);
    console.log("repeated");
    start(app, "app", true, { plugins: [{ name: "unheeded" }] });
    await app.Glean.shutdown();`);
  expect(stdout).toBe("repeated\ninvalid_config\n");
});

test("after a shutdown calls are dropped, and joined copies follow the next copy to run", async () => {
  const { counts } = await run(`
    const [app, library, route] = [load("node"), load("node"), load("route")];
    start(app); start(library, "library");
    await app.Glean.shutdown();
    route.count.add(1); route.usage.submit(); route.count.add(2);
    const next = load("node");
    start(next);
    route.count.add(4); route.usage.submit(); library.usage.submit();
    await Promise.all([next.Glean.shutdown(), library.Glean.shutdown()]);`);
  expect([counts(), counts("library")]).toEqual([[4], []]);
});

test("copies join a real run that follows test mode", async () => {
  const { counts } = await run(`
    const [app, route] = [load("node"), load("route")];
    app.testResetGlean("app"); app.testUninitializeGlean();
    start(app);
    route.count.add(); route.usage.submit();
    await app.Glean.shutdown();`);
  expect(counts()).toEqual([1]);
});

test("a bundle that flushes its recordings with no copy running says so once", async () => {
  const { stdout } = await run(`
    console.warn = console.log;
    const app = load("edge");
    await app.Glean.flush();
    console.log("recording"); app.count.add();
    await app.Glean.flush(); await app.Glean.shutdown();`);
  expect(stdout).toBe("recording\n(Glean.core) This copy records but is not initialized.\n");
});

test("a scope that was opened before any copy ran goes on", async () => {
  const { counts } = await run(`
    const [app, route] = [load("node"), load("node")];
    const scope = route.withScope(async () => {
      route.count.add(1);
      await turn();
      route.count.add(2); route.usage.submit();
    });
    start(app);
    route.count.add(4);
    await scope;
    app.usage.submit();
    await app.Glean.shutdown();`);
  expect(counts()).toEqual([3, 4]);
});

test("a scope does not hide a rejection that nobody handles", async () => {
  const { stderr } = await run(`load("node").withScope(() => Promise.reject(new Error("the handler's")));`, {
    fails: true,
  });
  expect(stderr).toContain("Error: the handler's");
});

describe.each(["web", "deferred"])("server rendering with the %s entry", (entry) => {
  const RENDER = `
    page.Page.initialize("app", false, { serverEndpoint: "/t" });
    page.Page.setCollectionEnabled(false);
    await page.Page.shutdown();`;

  test("neither stops the server's copy nor records into it", async () => {
    const { counts, pings } = await run(`
      const early = load("${entry}");
      early.count.add(10);
      const app = load("node");
      start(app);
      for (const page of [early, load("${entry}")]) {
        page.count.add(10); page.tick.record(); page.usage.submit();
        // Were they kept, so many timers would be a problem.
        for (let n = 0; n <= 100000; n++) page.time.start();
        page.time.stopAndAccumulate(page.time.start());
        ${RENDER}
      }
      app.count.add(); app.usage.submit();
      await app.Glean.shutdown();`);
    expect(counts()).toEqual([1]);
    expect(pings()).toHaveLength(1);
  });

  test("leaves the server alone where both are one copy", async () => {
    const { counts, pings } = await run(`
      const page = load("node-and-${entry}");
      page.count.add(1);
      ${RENDER}
      start(page);
      ${RENDER}
      page.count.add(2); page.usage.submit();
      await page.Glean.shutdown();`);
    expect(counts()).toEqual([3]);
    expect(pings()).toHaveLength(1);
  });
});

test("a bundle that renders pages and opens scopes is the server's", async () => {
  const { counts } = await run(`
    const [app, route] = [load("node"), load("scope-and-web")];
    start(app);
    route.withScope(() => { route.count.add(); route.usage.submit(); });
    await app.Glean.shutdown();`);
  expect(counts()).toEqual([1]);
});

test("copies in a page stay strangers", async () => {
  const { counts } = await run(`
    globalThis.window = globalThis;
    const [app, other] = [load("edge"), load("route")];
    start(app);
    other.count.add(1); app.count.add(2); app.usage.submit();
    await app.Glean.shutdown();`);
  expect(counts()).toEqual([2]);
});
