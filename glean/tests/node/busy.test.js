// With default options, a busy process loses no ping to a healthy server.
import { expect, test } from "vitest";
import { runApp, spawnApp, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const configFor = (server) => ({ serverEndpoint: server.url, dataPath: scratchFolder() });
const burst = (pings) => `for (let n = 0; n < ${pings}; n++) { count.add(); usage.submit(); }`;

test("2,000 pings from one loop all arrive, and the folder is not listed for each", async () => {
  const server = await startPingServer({ validate: false });
  const { stdout, stderr } = await runApp(
    `const fs = require("fs"), { readdirSync } = fs;
     let listed = 0;
     fs.readdirSync = (...parameters) => { const names = readdirSync(...parameters); listed += names.length; return names; };
     start(true, { flushTimeoutMs: 100_000 }); ${burst(2_000)} await Glean.shutdown(); say(listed);`,
    configFor(server),
  );
  expect([stderr, sumOf(server.accepted(), "count")]).toEqual(["", 2_000]);
  expect(Number(stdout), "names listed").toBeLessThan(20 * 2_000);
}, 120_000);

test("uploads keep up with a ping for each of 50 concurrent requests", async () => {
  const server = await startPingServer({ validate: false });
  // Each turn of the loop stands for 50 requests that were answered together.
  const { stdout, stderr } = await runApp(
    `const { getUploadStatus } = require("glean-telemetry/node");
     const http = require("http"), agent = new http.Agent({ keepAlive: true });
     const probe = () => new Promise((resolve) =>
       http.request("${server.url}", { method: "OPTIONS", agent }, (answer) => answer.resume().on("end", resolve)).end());
     start(true, { flushTimeoutMs: 100_000 });
     for (let turn = 0; turn < 40; turn++) { ${burst(50)} await probe(); }
     say(getUploadStatus().pending);
     await Glean.shutdown();`,
    configFor(server),
  );
  expect([stderr, sumOf(server.accepted(), "count")]).toEqual(["", 2_000]);
  expect(Number(stdout), "pings still waiting").toBeLessThan(1_000);
});

test("a short burst opens no more connections than the first round of uploads has", async () => {
  const ports = new Set();
  const server = await startPingServer({ respond: (_, { socket }) => ports.add(socket.remotePort) && 200 });
  await runApp(
    `start(); ${burst(15)} await Glean.flush(); ${burst(15)} await Glean.shutdown();`,
    configFor(server),
  );
  expect(sumOf(server.accepted(), "count")).toBe(30);
  expect(ports.size).toBeLessThanOrEqual(8);
});

test("uploads that hang do not hold back a fresh ping", async () => {
  const server = await startPingServer({ respond: ({ name }) => name === "fresh" && 200 });
  const app = spawnApp(
    `const fresh = new usage.constructor({ name: "fresh", includeClientId: true, sendIfEmpty: true });
     start(); ${burst(300)} await heard(); fresh.submit(); await sleep(60_000);`,
    configFor(server),
  );
  await expect.poll(() => server.requests.length, { timeout: 30_000 }).toBeGreaterThan(0);
  app.tell();
  await server.waitFor(1, "fresh");
  expect(server.requests.findIndex(({ name }) => name === "fresh")).toBeLessThan(100);
});

test.each([
  ["bytes", { maxPendingPingsDirectorySize: 5_000 }],
  ["a count that the application set", { maxPendingPingsCount: 10 }],
])("the problems say how many pings were dropped for %s", async (_, limit) => {
  let status = 503;
  const server = await startPingServer({ respond: () => status });
  const config = { ...configFor(server), ...limit };
  const { stdout } = await runApp(
    `start(true, { onProblem: (problem) => say(JSON.stringify(problem)) }); ${burst(200)} await Glean.shutdown();`,
    config,
  );
  status = 200;
  await runApp("start(); await Glean.shutdown();", config);
  const problems = stdout.trim().split("\n").map(JSON.parse);
  const dropped = problems.filter(({ code }) => code === "ping_dropped");
  expect(dropped.length).toBeGreaterThan(0);
  expect(dropped.reduce((sum, { message }) => sum + Number(/\d+/.exec(message)), 0)).toBe(
    200 - server.accepted().length,
  );
});
