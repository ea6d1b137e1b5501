import Glean, { applyServerKnobsConfig } from "glean-telemetry/node";
import remote from "glean-telemetry/plugins/remote";
import Counter from "glean-telemetry/private/metrics/counter";
import Event from "glean-telemetry/private/metrics/event";
import Labeled from "glean-telemetry/private/metrics/labeled";
import Ping from "glean-telemetry/private/ping";
import { expect, onTestFinished, test, vi } from "vitest";
import { startCollector } from "../collector/collector.js";
import { describeInQml, startScript } from "../qt/qml.js";
import { runApp } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { createProject, metricsFile } from "../watch/project.js";
import { meta, startApp, storedText, until } from "./app.js";
import { off, startConfig } from "./config-server.js";

const HOUR_MS = 3_600_000;

async function setUp(body) {
  const [config, server, dataPath, problems] = [
    await startConfig(body),
    await startPingServer(),
    scratchFolder(),
    [],
  ];
  const usage = new Ping({ name: "usage", includeClientId: true });
  const [fine, harmful] = [new Counter(meta("fine")), new Counter(meta("harmful"))];
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());

  const start = (more) =>
    startApp(server, [remote({ url: config.url })], {
      dataPath,
      onProblem: (one) => problems.push(one),
      ...more,
    });
  /** A run that hears its answer, if `isAnswered` says how to tell. */
  async function run(isAnswered = () => {}, more) {
    start(more);
    await until(isAnswered);
    await Glean.shutdown();
  }
  /** A run that records before it can have heard anything. Gives the counters that it sends. */
  async function firstCounters() {
    start();
    fine.add();
    harmful.add();
    usage.submit();
    await Glean.shutdown();
    return Object.keys(server.accepted("usage").at(-1).payload.metrics.counter).sort();
  }
  const remembers = (text) => () => expect(storedText(dataPath)).toContain(text);
  const later = () => vi.setSystemTime(Date.now() + HOUR_MS);
  return { config, server, dataPath, problems, usage, fine, start, run, firstCounters, remembers, later };
}

test("an answer holds from the next run's first recording, is asked for once an hour, and can be taken back", async () => {
  const { config, run, firstCounters, remembers, later, dataPath } = await setUp(off("shop.harmful"));
  await run(remembers("shop.harmful"));
  config.body = off("shop.other");
  expect(await firstCounters()).toEqual(["shop.fine"]);
  expect(config.requests).toHaveLength(1);

  later();
  await run(remembers("shop.other"));
  expect(await firstCounters()).toEqual(["shop.fine", "shop.harmful"]);
  expect(config.requests.map(({ url }) => url)).toEqual(["/knobs", "/knobs"]);
  const [clientId] = /[\da-f]{8}-[\da-f-]{27}/.exec(storedText(dataPath));
  expect(config.requests[1].rawHeaders.join()).not.toContain(clientId);
});

test.for([
  ["an error", 500, off()],
  ["missing", 404, off()],
  ["a redirect", 302, off()],
  ["a login page", 200, "<html>"],
  ["other JSON", 200, '{ "error": "Try later" }'],
  ["partly wrong", 200, '{ "metrics_enabled": { "shop.fine": false, "shop.other": 0 } }'],
  ["huge", 200, off("shop.fine", "a".repeat(70_000))],
])("an answer that is %s changes nothing, and is a problem", async ([, status, body]) => {
  const { config, problems, run, firstCounters, remembers, later } = await setUp(off("shop.harmful"));
  await run(remembers("shop.harmful"));
  later();
  Object.assign(config, { status, body });
  await run(() => expect(problems).toMatchObject([{ code: "plugin_failed" }]));
  expect(await firstCounters()).toEqual(["shop.fine"]);
  expect(config.requests).toHaveLength(2);
});

test("a server that never answers keeps neither the pings nor the shutdown waiting for good", async () => {
  const { config, firstCounters } = await setUp();
  config.status = 0;
  expect(await firstCounters()).toEqual(["shop.fine", "shop.harmful"]);
});

test("nothing is asked or stored while collection is off", async () => {
  const { config, dataPath, start, remembers } = await setUp(off("shop.harmful"));
  start({ enabled: false });
  await Glean.flush();
  expect([config.requests, storedText(dataPath).includes("askedMs")]).toEqual([[], false]);
  Glean.setCollectionEnabled(true);
  await until(remembers("shop.harmful"));
});

test("it stops labels, events, pings and what was stored before, and turns nothing on", async () => {
  const metrics_enabled = {
    "shop.lasting": false,
    "shop.kinds": false,
    "shop.tap": false,
    "shop.retired": true,
  };
  const knobs = { metrics_enabled, pings_enabled: { extra: false, "deletion-request": false } };
  const { server, usage, fine, start, remembers } = await setUp(JSON.stringify(knobs));
  const extra = new Ping({ name: "extra", includeClientId: true, sendIfEmpty: true });
  const [tap, scroll] = [new Event(meta("tap"), []), new Event(meta("scroll"), [])];
  start();
  new Counter(meta("lasting", { lifetime: "user" })).add();
  tap.recordWithTime(5);
  scroll.recordWithTime(9);

  await until(remembers("shop.kinds"));

  applyServerKnobsConfig('{ "metrics_enabled": { "shop.kinds": true } }');
  new Labeled(meta("kinds"), Counter).book.add();
  new Counter(meta("retired", { disabled: true })).add();
  fine.add();
  usage.submit();
  extra.submit();
  // All that is left for this one has been switched off.
  usage.submit();
  await Glean.flush();
  expect(server.accepted().map(({ payload: { metrics, events } }) => ({ metrics, events }))).toEqual([
    {
      metrics: { counter: { "shop.fine": 1 } },
      events: [expect.objectContaining({ name: "scroll", timestamp: 0 })],
    },
  ]);
  Glean.setCollectionEnabled(false);
  await server.waitFor(1, "deletion-request");
});

/** A real collector, in whose definitions `app.harmful` is disabled. */
async function startSwitch() {
  const metrics = metricsFile({ fine: "type: counter", harmful: "type: counter, disabled: true" });
  const collector = await startCollector({ args: createProject({ "metrics.yaml": metrics }).files });
  const lastCounters = () => Object.keys(collector.stored().at(-1).payload.metrics.counter);
  return { collector, lastCounters };
}

test("a program that ends at once still hears what the collector has disabled", async () => {
  const { collector, lastCounters } = await startSwitch();
  const config = { serverEndpoint: `${collector.url}/`, dataPath: scratchFolder() };
  const start = 'start(true, { plugins: [require("glean-telemetry/plugins/remote").default()] });';
  await runApp(start, config);
  const record =
    'for (const name of ["fine", "harmful"]) metric("counter", name, { category: "app" }).add();';
  await runApp(`${record} ${start} usage.submit(); await Glean.shutdown();`, config);
  expect(lastCounters()).toEqual(["app.fine"]);
});

describeInQml("in QML", () => {
  test("what the collector has disabled is off from the next run's first recording", async () => {
    const [{ collector, lastCounters }, home] = [await startSwitch(), scratchFolder()];
    const start = `Glean.initialize("app", true, { serverEndpoint: "${collector.url}", plugins: [Glean.remote()] });`;
    const quit = "Glean.shutdown().then(() => Qt.quit());";
    expect(await startScript(home, start + quit).ended).toEqual([]);
    const record = `for (var name of ["fine", "harmful"])
        new Glean._private.CounterMetricType({ category: "app", name, sendInPings: ["usage"], lifetime: "ping" }).add();
      new Glean._private.PingType({ name: "usage", includeClientId: true }).submit();`;
    await startScript(home, start + record + quit).ended;
    expect(lastCounters()).toEqual(["app.fine"]);
  });
});
