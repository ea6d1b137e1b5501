// Mistakes that would otherwise lose data in silence.
import { expect, test } from "vitest";
import { runApp, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const inPings = (...pings) => `metric("counter", "lost", { sendInPings: ${JSON.stringify(pings)} })`;

test.each([
  ["only the metrics ping", `start(); const lost = ${inPings("metrics")};`, 1],
  ["only the baseline ping", `start(); const lost = ${inPings("baseline")};`, 1],
  ["another ping too", `start(); const lost = ${inPings("metrics", "usage")};`, 0],
  ["no collection", `start(false); const lost = ${inPings("metrics")};`, 0],
  [
    "the lifecycle plugin",
    `start(true, { plugins: [require("glean-telemetry/plugins/lifecycle").default()] }); const lost = ${inPings("metrics")};`,
    0,
  ],
])("a metric with %s is said to go unsent that many times", async (_, setUp, times) => {
  const config = { serverEndpoint: (await startPingServer()).url, dataPath: scratchFolder() };
  const { stderr } = await runApp(
    `${setUp} for (const n of [1, 2]) { lost.add(n); await Glean.flush(); }`,
    config,
  );
  expect(stderr.split("\n").slice(0, -1)).toEqual(
    Array(times).fill(expect.stringMatching(/sample\.lost.*Nothing submits.*lifecycle/)),
  );
});

test.each(["node", "edge"])("on /%s, headers that describe a body are left out, and named", async (entry) => {
  const server = await startPingServer();
  const headers = {
    "content-length": "3",
    "Content-Encoding": "br",
    "transfer-encoding": "chunked",
    "X-Own": "1",
  };
  const { stderr } = await runApp(
    `const Entry = require("glean-telemetry/${entry}").default;
     Entry.initialize("app", true, ${JSON.stringify({ serverEndpoint: server.url, dataPath: scratchFolder(), headers })});
     count.add(); usage.submit(); await Entry.flush();`,
  );
  expect([sumOf(server.accepted(), "count"), server.requests[0].headers["x-own"]]).toEqual([1, "1"]);
  expect(stderr.match(/(?<=left out: )[\w-]+/g)).toEqual(Object.keys(headers).slice(0, 3));
});
