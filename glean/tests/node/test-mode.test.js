import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { runApp, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const TESTING = `const { testResetGlean, testUninitializeGlean } = require("glean-telemetry/testing");`;

test("an application that restarts after shutdown stays in test mode", async () => {
  const server = await startPingServer();
  const dataPath = scratchFolder();
  const { stdout } = await runApp(
    `${TESTING}
     const post = (who) => async () => (say(who), { result: 2, status: 200 });
     testResetGlean("app", true, { httpClient: { post: post("the test's uploader") } });
     for (const more of [{}, { httpClient: { post: post("the application's uploader") } }]) {
       await Glean.shutdown();
       start(true, more); count.add(2); say(count.testGetValue()); usage.submit();
     }
     await Glean.shutdown();
     start(false); count.add(); say(count.testGetValue());`,
    { serverEndpoint: server.url, dataPath },
  );
  expect(stdout).toMatch(/^(2\nthe test's uploader\n){2}(the test's uploader\n)?undefined\n/);
  expect([stdout.includes("application"), server.requests, readdirSync(dataPath)]).toEqual([false, [], []]);
});

test("so does one on /web/lite", async () => {
  const { stdout } = await runApp(
    `${TESTING}
     const Lite = require("glean-telemetry/web/lite").default;
     testResetGlean("app");
     await Lite.shutdown();
     Lite.initialize("app", true, { serverEndpoint: "/t" });
     count.add(2); say(count.testGetValue());`,
  );
  expect(stdout).toBe("2\n");
});

test("testUninitializeGlean is silent about unsent pings, and allows a real run", async () => {
  const server = await startPingServer();
  const { stderr } = await runApp(
    `${TESTING}
     testResetGlean("app", true, { httpClient: { post: () => new Promise(() => {}) } });
     count.add(5); usage.submit();
     testUninitializeGlean();
     start(); count.add(); usage.submit(); await Glean.shutdown();`,
    { serverEndpoint: server.url, dataPath: scratchFolder() },
  );
  expect([stderr, sumOf(server.accepted(), "count")]).toEqual(["", 1]);
});

test("a test reads the events that were just recorded, unless it watches the events ping itself", async () => {
  const { stdout, stderr } = await runApp(
    `${TESTING}
     const other = metric("event", "other", { sendInPings: ["events"] });
     const show = (event = tick) => say(JSON.stringify(event.testGetValue()?.map(({ extra }) => extra.id)));
     testResetGlean("app");
     tick.record({ id: "a" }); show(); show(other);
     for (let id = 0; id < 99; id++) { tick.record({ id }); await sleep(0); }
     say(tick.testGetValue().length);
     Glean.setCollectionEnabled(false); show();
     testResetGlean("app"); show();
     testResetGlean("app", true, { httpClient: { post: async () => (say("sent"), { result: 2, status: 200 }) } });
     tick.record({ id: "b" }); show();
     testUninitializeGlean();`,
  );
  expect([stdout, stderr]).toEqual(['["a"]\nundefined\n100\nundefined\nundefined\nsent\nundefined\n', ""]);
});
