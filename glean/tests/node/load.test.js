import { expect, test } from "vitest";
import { runApp } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

// The short form of glean/bench/soak.js: the same 600,000 events, in a heap that could not hold them.
test("a minute's worth of 10,000 events a second all arrive, with default limits and bounded memory", async () => {
  const EVENTS = 600_000;
  const seen = new Uint8Array(EVENTS);
  const respond = (request) => {
    for (const event of request.payload.events) seen[event.extra.id]++;
    request.payload = request.body = request.bytes = undefined;
    return 200;
  };
  const server = await startPingServer({ respond });
  const config = { serverEndpoint: server.url, dataPath: scratchFolder() };
  const { stderr } = await runApp(
    `start();
     for (let id = 0; id < ${EVENTS}; id++) { tick.record({ id }); if (id % 1000 === 0) await sleep(1); }`,
    config,
    { env: { NODE_OPTIONS: "--max-old-space-size=64" } },
  );
  // A process that ends by itself may leave pings behind.
  for (let runs = 0; runs < 5 && seen.includes(0); runs++)
    await runApp("start(); await Glean.shutdown();", config);
  const problems = stderr.replace(/.*Ended with pings unsent.*\n/, "");
  expect([problems, seen.findIndex((count) => count === 0)]).toEqual(["", -1]);
  // Only the uploads under way at the end are sent again.
  expect(server.requests.length - server.accepted().length).toBeLessThanOrEqual(8);
}, 180_000);
