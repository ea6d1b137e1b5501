import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as apps from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const { eventIds, runApp, spawnApp, storageFolder, storedFiles, submitLeftovers, sumOf } = apps;

async function setUp(options) {
  const server = await startPingServer(options);
  return { server, config: { serverEndpoint: server.url, dataPath: scratchFolder() } };
}

describe("a script that ends", () => {
  const SCRIPT = `start(); count.add(); usage.submit(); tick.record({ id: "last" });`;

  test("by itself delivers its ping and its events, gzipped, or leaves them for the next run", async () => {
    const { server, config } = await setUp();
    expect((await runApp(SCRIPT, config)).stderr).toMatch(/^$|^.*Ended with pings unsent.*\n$/);
    await server.waitFor(1, "usage");
    await submitLeftovers(config);
    const [[usage], [events]] = [server.accepted("usage"), server.accepted("events")];
    expect([sumOf([usage], "count"), eventIds([events], "tick"), events.payload.ping_info.reason]).toEqual([
      1,
      ["last"],
      "inactive",
    ]);
    expect(usage.headers).toMatchObject({
      "content-encoding": "gzip",
      "content-length": `${usage.bytes.length}`,
    });
  });

  test("is not held by a server that never answers, and the ping goes later under its id", async () => {
    let status;
    const { server, config } = await setUp({ respond: () => status });
    // The upload's own time limit would be a problem too, if the process were waiting for it.
    const { stderr } = await runApp(SCRIPT, config);
    expect(stderr).toBe("(Glean.upload) Ended with pings unsent or unanswered: 2.\n");
    status = 200;
    await submitLeftovers(config);
    expect(server.accepted("usage").map(({ url }) => url)).toEqual([
      server.requests.find(({ name }) => name === "usage").url,
    ]);
  });

  test.each([
    ["process.exit", "process.exit(3)", 3],
    ["an uncaught error", `setImmediate(() => { throw new Error("app"); })`, 1],
  ])("through %s keeps its exit code and all it recorded", async (_how, ending, code) => {
    const { server, config } = await setUp();
    expect((await spawnApp(`${SCRIPT} count.add(10); ${ending}`, config).ended).code).toBe(code);
    await submitLeftovers(config);
    expect([sumOf(server.accepted(), "count"), eventIds(server.accepted(), "tick")]).toEqual([11, ["last"]]);
  });

  test("keeps what its own exit listener records", async () => {
    const { server, config } = await setUp();
    await runApp(`start(); process.on("exit", () => count.add(5));`, config);
    await submitLeftovers(config);
    expect(sumOf(server.accepted(), "count")).toBe(5);
  });
});

test("two copies of the package in one process both deliver, and the process ends", async () => {
  const { server, config } = await setUp();
  await runApp(
    `let moves = 0;
     process.on("newListener", () => ++moves > 1000 && process.reallyExit(9));
     start(); tick.record({ id: "first" });
     for (const path in require.cache) delete require.cache[path];
     const copy = require("glean-telemetry/node").default;
     copy.initialize("library", true, ${JSON.stringify(config)});
     metric("event", "tick", { sendInPings: ["events"] }, ["id"]).record({ id: "second" });
     await Promise.all([Glean.flush(), copy.flush()]);`,
    config,
  );
  expect(eventIds(server.accepted(), "tick").sort()).toEqual(["first", "second"]);
});

test("nothing of ours keeps the process running, and signals are left alone", async () => {
  const { config } = await setUp({ respond: () => 503 });
  const app = spawnApp(
    `const state = () => [process.getActiveResourcesInfo(), process.eventNames().filter((name) => /^SIG/.test(String(name)))];
     await new Promise(setImmediate);
     const before = state();
     start(true, { onProblem() {} }); count.add(); usage.submit(); tick.record();
     await Glean.flush();
     count.add(); tick.record();
     await sleep(50);
     await new Promise(setImmediate);
     say(JSON.stringify([before, state()]));
     await heard();`,
    config,
  );
  await app.said("]");
  const [before, after] = JSON.parse(app.stdout);
  expect(after).toEqual(before);
  expect((await app.kill("SIGTERM")).signal).toBe("SIGTERM");
});

test("the events ping goes by itself, though it holds few events", async () => {
  const { server, config } = await setUp();
  spawnApp(`start(); tick.record({ id: "lonely" }); await heard();`, config);
  expect(eventIds(await server.waitFor(1, "events"), "tick")).toEqual(["lonely"]);
});

test("concurrent flows each keep their own extras", async () => {
  const { server, config } = await setUp();
  await runApp(
    `start(); const shared = {};
     await Promise.all([3, 1, 2].map(async (n) => { await sleep(n * 20); shared.id = "flow" + n; tick.record(shared); }));
     await Glean.shutdown();`,
    config,
  );
  expect(eventIds(server.accepted(), "tick").sort()).toEqual(["flow1", "flow2", "flow3"]);
});

test("after shutdown the SDK can start again, and leaves no listeners behind", async () => {
  const { server, config } = await setUp();
  const { stdout, stderr } = await runApp(
    `for (let n = 0; n < 15; n++) { start(); count.add(); await Glean.shutdown(); count.add(100); }
     say(process.listenerCount("beforeExit"));
     start(); usage.submit(); await Glean.shutdown();`,
    config,
  );
  expect([stdout, stderr, sumOf(server.accepted(), "count")]).toEqual(["0\n", "", 15]);
});

test("debug options come from the environment, unless a call has set them", async () => {
  const { server, config } = await setUp();
  const env = { GLEAN_LOG_PINGS: "true", GLEAN_DEBUG_VIEW_TAG: "from-env", GLEAN_SOURCE_TAGS: "a, b" };
  const { stdout } = await runApp(
    `Glean.setDebugViewTag("from-call"); start(); count.add(); usage.submit(); await Glean.flush();`,
    config,
    { env },
  );
  expect(server.accepted()[0].headers).toMatchObject({ "x-debug-id": "from-call", "x-source-tags": "a,b" });
  expect(stdout).toContain('"sample.count": 1');
});

test.runIf(process.platform === "linux")(
  "by default, data goes to the state directory, private to the user",
  async () => {
    const state = scratchFolder();
    await runApp(
      "start(); count.add(); total.add(); usage.submit();",
      {},
      { env: { XDG_STATE_HOME: state } },
    );
    const dataPath = join(state, "glean-telemetry");
    const modes = (paths) => [...new Set(paths.map((path) => statSync(path).mode & 0o777))];
    expect([modes([dataPath, storageFolder(dataPath)]), modes(storedFiles(dataPath))]).toEqual([
      [0o700],
      [0o600],
    ]);
  },
);

describe("configuration", () => {
  test("without an endpoint, one warning names the option and pings wait for a run that has one", async () => {
    const { server, config } = await setUp();
    const { stderr } = await runApp("start(); count.add(); usage.submit();", { dataPath: config.dataPath });
    expect(stderr.trim().split("\n")).toEqual([expect.stringContaining("serverEndpoint")]);
    await submitLeftovers(config);
    expect(sumOf(server.accepted(), "count")).toBe(1);
  });

  // These record nothing, so no request could be made even if an endpoint were let through.
  test.each([
    "http://telemetry.invalid",
    "http://localhost.invalid",
    "ftp://localhost",
    "/t",
    "https://a.invalid/?b",
    5,
  ])("the endpoint %s is refused by name", async (serverEndpoint) => {
    const { stderr } = await runApp("start();", { serverEndpoint, dataPath: scratchFolder() });
    expect(stderr).toContain("Invalid serverEndpoint: it must be");
  });

  test("each bad option is named, and the rest works", async () => {
    const { server, config } = await setUp();
    const bad = {
      channel: 1,
      maxEvents: "5",
      buildDate: "today",
      rateLimit: {},
    };
    const { stderr } = await runApp("start(); count.add(); usage.submit(); await Glean.flush();", {
      ...config,
      ...bad,
    });
    for (const name of Object.keys(bad)) expect(stderr).toContain(`Invalid ${name}: it must be`);
    expect(sumOf(server.accepted(), "count")).toBe(1);
  });

  test("initialize does nothing, and does not throw, for bad arguments or a second time", async () => {
    const { config } = await setUp();
    const { stderr } = await runApp(
      `const options = ${JSON.stringify(config)};
       Glean.initialize("", true, options); Glean.initialize(5, true, options); Glean.initialize("bad", "yes", options);
       Glean.initialize("bad", true, { ...options, get channel() { throw new Error("getter"); } });
       Glean.setCollectionEnabled(false);
       start(); Glean.initialize("bad", true, options);`,
      config,
    );
    expect(stderr.match(/^\(Glean\./gm)).toHaveLength(6);
    expect([existsSync(join(config.dataPath, "bad")), existsSync(storageFolder(config.dataPath))]).toEqual([
      false,
      true,
    ]);
  });

  test("test methods outside test mode log an error and give nothing", async () => {
    const { config } = await setUp();
    const { stdout, stderr } = await runApp(
      `start(); count.add(); count.add(-1); say([count.testGetValue(), count.testGetNumRecordedErrors("invalid_value")]);`,
      config,
    );
    // The second call's problem is a repeat, and is folded.
    expect([stdout, stderr.match(/testResetGlean/g).length]).toEqual([",0\n", 1]);
  });
});
