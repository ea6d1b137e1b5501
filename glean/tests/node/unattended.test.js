import { expect, test } from "vitest";
import { runApp } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const WARNING = "(Glean.core) This copy records but is not initialized.\n";

test("a process that records and never initializes says so once at its end, however many copies it has", async () => {
  const { stderr } = await runApp(`
    for (let copy = 0; copy < 12; copy++) {
      for (const file in require.cache) delete require.cache[file];
      require("glean-telemetry/node");
      metric("counter", "count").add();
    }`);
  expect(stderr).toBe(WARNING);
});

test("a service that goes on recording says so before its end", async () => {
  const { stdout } = await runApp(`
    console.warn = say;
    tick.record(); tick.record(); say("started");
    const laterMs = performance.now() + 61000;
    performance.now = () => laterMs;
    tick.record(); tick.record(); say("running");`);
  expect(stdout).toBe(`started\n${WARNING}running\n`);
});

test("importing adds no exit listener, and early calls leave none once they are taken", async () => {
  const server = await startPingServer();
  const { stdout, stderr } = await runApp(
    `const listeners = () => say(process.listenerCount("exit"));
     listeners(); count.add(); listeners();
     start(); await Glean.shutdown(); listeners();`,
    { serverEndpoint: server.url, dataPath: scratchFolder() },
  );
  expect([stdout, stderr]).toEqual(["0\n1\n0\n", ""]);
});
