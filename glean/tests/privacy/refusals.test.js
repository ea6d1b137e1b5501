// On real files: when a refusal takes effect, and which ids it has deleted.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Glean, { getClientId } from "glean-telemetry/node";
import permissions from "glean-telemetry/plugins/permissions";
import Counter from "glean-telemetry/private/metrics/counter";
import Timespan from "glean-telemetry/private/metrics/timespan";
import Timing from "glean-telemetry/private/metrics/timing_distribution";
import Ping from "glean-telemetry/private/ping";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { APP_ID, meta, startApp, storedFiles, storedText } from "../plugins/app.js";
import { captureLog } from "../support/log.js";
import { runApp } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const GRANT = { technical: true, persistent_storage: true };

const count = new Counter(meta("count"));
const total = new Counter(meta("total", { lifetime: "user" }));
const usage = new Ping({ name: "usage", includeClientId: true });

const idOf = ({ payload }) => payload.client_info.client_id;
const use = () => (count.add(), usage.submit(), Glean.flush());

let log;
beforeEach(() => void (log = captureLog()));
afterEach(() => (vi.unstubAllEnvs(), vi.unstubAllGlobals()));

/** A client that the server has heard of, with a stored value and a ping that still waits. */
async function returningClient(plugins = [], prepare = () => {}) {
  let status = 503;
  const server = await startPingServer({ respond: () => status });
  const dataPath = startApp(server, plugins);
  prepare();
  total.add(5);
  await use();
  await Glean.shutdown();
  status = 200;
  const id = idOf(server.requests.findLast(({ name }) => name === "usage"));
  const before = server.requests.length;
  return {
    id,
    dataPath,
    file: (name) => join(dataPath, APP_ID, "v1", name),
    start: (plugins, config) => startApp(server, plugins, { dataPath, ...config }),
    /** Each request since, as its ping's name, whether it names that client, and its counters. */
    sent: () =>
      server.requests
        .slice(before)
        .map((request) => [request.name, idOf(request) === id, request.payload.metrics?.counter])
        .sort(),
  };
}

const DELETION = ["deletion-request", true, undefined];
const FRESH = ["usage", false, { "shop.count": 1 }];
const BACKLOG = ["usage", true, { "shop.count": 1, "shop.total": 5 }];

function granted(options) {
  const consent = permissions({ delegate: {}, ...options });
  consent.setPermissions(GRANT);
  return consent;
}

describe("setCollectionEnabled(false) lands before the backlog leaves", () => {
  test.each([
    ["just after initialize", (start) => (start(), Glean.setCollectionEnabled(false))],
    ["before initialize", (start) => (Glean.setCollectionEnabled(false), start())],
    [
      "behind an open consent dialog",
      (start) => (start([permissions({ delegate: {} })]), Glean.setCollectionEnabled(false)),
    ],
  ])("%s", async (_title, refuse) => {
    const { start, sent, id, dataPath } = await returningClient();
    refuse(start);
    await use();
    expect(sent()).toEqual([DELETION]);
    expect(storedText(dataPath)).not.toMatch(RegExp(`${id}|shop\\.`));
  });

  test.each([
    [true, [DELETION, FRESH]],
    [false, [DELETION]],
  ])("also if it is lifted before initialize(id, %s)", async (enabled, expected) => {
    const { start, sent } = await returningClient();
    Glean.setCollectionEnabled(false);
    Glean.setCollectionEnabled(true);
    start([], { enabled });
    await use();
    expect(sent()).toEqual(expected);
  });

  test("and what waited for the dialog is not sent after a later grant", async () => {
    const { start, sent } = await returningClient();
    const consent = permissions({ delegate: {} });
    start([consent]);
    count.add(100);
    Glean.setCollectionEnabled(false);
    Glean.setCollectionEnabled(true);
    await Glean.flush();
    consent.setPermissions(GRANT);
    await use();
    expect(sent()).toEqual([DELETION, FRESH]);
  });
});

test.each([
  [
    "its opt-out",
    "start(); count.add(); usage.submit(); await Glean.flush(); Glean.setCollectionEnabled(false);",
  ],
  [
    "a start with collection off",
    "start(); count.add(); usage.submit(); await Glean.shutdown(); start(false);",
  ],
])("a process that is killed right after %s has stored it", async (_title, work) => {
  const server = await startPingServer();
  const config = { serverEndpoint: server.url, dataPath: scratchFolder() };
  const killed = `${work} process.kill(process.pid, "SIGKILL");`;
  await expect(runApp(killed, config)).rejects.toThrow();
  await runApp("start(); await Glean.shutdown();", config);
  expect(server.accepted("deletion-request").map(idOf)).toEqual(server.accepted("usage").map(idOf));
});

test.each([
  [0, "after"],
  ["false", "after"],
  [undefined, "after"],
  ["false", "before"],
])(
  "setCollectionEnabled(%j) %s initialize stops all and deletes nothing, until the next call",
  async (flag, when) => {
    const { start, sent } = await returningClient();
    if (when === "after") start();
    Glean.setCollectionEnabled(flag);
    if (when === "before") start();
    await use();
    expect([sent(), log().join()]).toEqual([[], expect.stringContaining("needs a boolean")]);
    Glean.setCollectionEnabled(true);
    await Glean.flush();
    expect(sent()).toEqual([BACKLOG]);
  },
);

describe("an opt-out deletes all under the right id", () => {
  const toggle = () => (Glean.setCollectionEnabled(false), Glean.setCollectionEnabled(true));

  test.each([
    ["damaged", (file) => writeFileSync(file, "")],
    ["lost", rmSync],
  ])("when the client's record is %s after an earlier opt-out", async (_title, harm) => {
    const { start, sent, file } = await returningClient([], toggle);
    harm(file("client"));
    start([], { enabled: false });
    await Glean.shutdown();
    start();
    await use();
    expect(sent().filter(([name, isKnown]) => isKnown || name === "usage")).toEqual([DELETION, FRESH]);
  });

  test("when the id is lost, as far as the data goes", async () => {
    const { start, sent, file } = await returningClient();
    rmSync(file("id-0"));
    start([], { enabled: false });
    await Glean.shutdown();
    start();
    await use();
    expect(sent()).toEqual([FRESH]);
  });

  test("when the id is lost while running, and has been replaced since", async () => {
    const server = await startPingServer();
    const dataPath = startApp(server, []);
    await use();
    rmSync(join(dataPath, APP_ID), { recursive: true });
    await use();
    Glean.setCollectionEnabled(false);
    await Glean.flush();
    const ids = (name) => new Set(server.accepted(name).map(idOf));
    expect([ids("usage").size, ids("deletion-request")]).toEqual([2, ids("usage")]);
  });
});

describe.each([
  ["collection", (_consent, flag) => Glean.setCollectionEnabled(flag)],
  ["a category", (consent, flag) => consent.setPermissions({ technical: flag })],
  ["the ping", (_consent, flag) => usage.setEnabled(flag)],
])("over a refusal of %s", (_title, choose) => {
  test("only the timers that were started after it are sent", async () => {
    const server = await startPingServer();
    const consent = granted();
    consent.setPermissions({ interaction: true });
    startApp(server, [consent]);
    await Glean.flush();
    const startTimers = (name) => {
      const [span, timing] = [new Timespan(meta(`${name}_span`)), new Timing(meta(name))];
      const id = timing.start();
      span.start();
      return () => (span.stop(), timing.stopAndAccumulate(id));
    };
    const stops = [startTimers("before")];
    choose(consent, false);
    stops.push(startTimers("during"));
    choose(consent, true);
    stops.push(startTimers("after"));
    await Glean.flush();
    for (const stop of stops) stop();
    usage.submit();
    await Glean.flush();
    const { metrics } = server.accepted("usage")[0].payload;
    expect(Object.values(metrics).flatMap(Object.keys).sort()).toEqual(["shop.after", "shop.after_span"]);
  });
});

test("a deletion request that was left over is sent while the dialog is open again", async () => {
  let status = 200;
  const server = await startPingServer({ respond: () => status });
  const dataPath = startApp(server, [granted()]);
  await use();
  status = 404;
  Glean.setCollectionEnabled(false);
  await Glean.shutdown();
  for (const name of Object.keys(storedFiles(dataPath))) {
    if (/^(consent|ping\.|body)/.test(name)) rmSync(join(dataPath, APP_ID, "v1", name));
  }
  status = 200;
  startApp(server, [permissions({ delegate: {} })], { dataPath });
  await Glean.flush();
  expect(server.accepted("deletion-request").map(idOf)).toEqual(server.accepted("usage").map(idOf));
});

test("getClientId gives the id that pings have, and nothing without one", async () => {
  const server = await startPingServer();
  const consent = permissions({ delegate: {} });
  const ids = [await getClientId()];
  startApp(server, [consent]);
  ids.push(await getClientId());
  consent.setPermissions(GRANT);
  ids.push(await getClientId());
  await use();
  Glean.setCollectionEnabled(false);
  ids.push(await getClientId());
  expect(ids).toEqual([undefined, undefined, idOf(server.accepted("usage")[0]), undefined]);
});

describe("permissions", () => {
  test("an unclear answer about one category holds its data back until a clear one", async () => {
    const { start, sent } = await returningClient([granted()]);
    const consent = permissions({ delegate: {} });
    consent.setPermissions({ interaction: true, technical: 1 });
    start([consent]);
    await Glean.flush();
    expect(sent()).toEqual([]);
    consent.setPermissions({ technical: true });
    await Glean.flush();
    expect(sent()).toEqual([BACKLOG]);
  });

  test("a withdrawal that is taken back before the run starts still has its effect", async () => {
    const { start, sent } = await returningClient([granted()]);
    const consent = permissions({ delegate: {} });
    consent.setPermissions({ technical: false });
    consent.setPermissions(GRANT);
    start([consent]);
    await Glean.flush();
    await use();
    expect(sent()).toEqual([DELETION, FRESH]);
  });

  test("a withdrawal has deleted the id and the data when setPermissions returns", async () => {
    const consent = granted();
    const dataPath = startApp(await startPingServer(), [consent]);
    total.add(5);
    await Glean.flush();
    consent.setPermissions({ technical: false });
    expect(storedText(dataPath)).not.toContain("shop.total");
    expect(Object.keys(storedFiles(dataPath))).not.toContain("id-0");
  });

  test("an answer that is no boolean ends the grant, and deletes no client", async () => {
    const { start, sent } = await returningClient([granted()]);
    const consent = permissions({ delegate: {} });
    start([consent]);
    consent.setPermissions({ technical: "false" });
    await use();
    expect([sent(), consent.getPermissions()]).toEqual([[], { persistent_storage: true }]);
  });

  test.each([
    ["Global Privacy Control", true, () => vi.stubGlobal("navigator", { globalPrivacyControl: true })],
    ["DO_NOT_TRACK=1", true, () => vi.stubEnv("DO_NOT_TRACK", "1")],
    ["DO_NOT_TRACK=yes, with the option as text", "true", () => vi.stubEnv("DO_NOT_TRACK", "yes")],
  ])("%s is a refusal, over any grant and for as long as it stands", async (_title, option, signal) => {
    const { start, sent } = await returningClient([granted()]);
    signal();
    const delegate = { onContentPermissionRequest: vi.fn(), onPlatformPermissionRequest: vi.fn() };
    const consent = permissions({ delegate, respectPrivacySignals: option });
    start([consent]);
    await use();
    consent.setPermissions(GRANT);
    await use();
    expect([sent(), consent.getPermissions().technical]).toEqual([[DELETION], false]);
    for (const method of Object.values(delegate)) expect(method).not.toHaveBeenCalled();
    await Glean.shutdown();

    vi.unstubAllGlobals();
    vi.stubEnv("DO_NOT_TRACK", "0");
    start([permissions({ delegate: {}, respectPrivacySignals: true })]);
    await use();
    expect(sent()).toEqual([DELETION, FRESH]);
  });

  test.each([
    ["a rejection", (consent) => consent.setPermissions({ technical: false })],
    ["a signal", () => vi.stubEnv("DO_NOT_TRACK", "1")],
  ])("%s also ends a ping that does not follow the collection switch", async (_title, refuse) => {
    const own = new Ping({ name: "own", sendIfEmpty: true, followsCollectionEnabled: false, enabled: true });
    const opens = new Counter(meta("opens", { sendInPings: ["own"] }));
    const leaveData = () => (own.submit(), opens.add(), own.submit(), opens.add());
    const { start, sent, dataPath } = await returningClient([granted()], leaveData);
    const consent = permissions({ delegate: {}, respectPrivacySignals: true });
    refuse(consent);
    start([consent]);
    await Glean.flush();
    expect(storedText(dataPath)).not.toContain("shop.opens");
    own.submit();
    await Glean.flush();
    expect(sent()).toEqual([DELETION]);
  });

  test("a timer of such a ping does not outlast a refusal by the platform", async () => {
    const own = new Ping({
      name: "timed",
      sendIfEmpty: true,
      followsCollectionEnabled: false,
      enabled: true,
    });
    const [spanning, later] = ["spanning", "later"].map(
      (name) => new Timespan(meta(name, { sendInPings: ["timed"] })),
    );
    let callback;
    const delegate = { onPlatformPermissionRequest: (...call) => (callback = call.at(-1)).grant() };
    const server = await startPingServer();
    startApp(server, [granted({ delegate, platformPermissions: ["telemetry"] })]);
    await Glean.flush();
    spanning.start();
    callback.reject();
    callback.grant();
    later.start();
    for (const timer of [spanning, later]) timer.stop();
    own.submit();
    await Glean.flush();
    const { payload } = server.requests.find(({ name }) => name === "timed");
    expect(Object.keys(payload.metrics.timespan)).toEqual(["shop.later"]);
  });

  test("without the option, DO_NOT_TRACK decides nothing", async () => {
    const { start, sent } = await returningClient([granted()]);
    vi.stubEnv("DO_NOT_TRACK", "1");
    start([permissions({ delegate: {} })]);
    await Glean.flush();
    expect(sent()).toEqual([BACKLOG]);
  });
});
