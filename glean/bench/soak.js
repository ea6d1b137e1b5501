// A service that records 10,000 events a second with the default configuration.
// Usage: node glean/bench/soak.js [seconds]
import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import Glean from "glean-telemetry/node";
import Event from "glean-telemetry/private/metrics/event";
import { scratchFolder } from "./support/receiver.js";
import { duration, note, verdict } from "./support/report.js";

const EVENTS_PER_SECOND = 10_000;
const SECONDS = Number(process.argv[2] ?? 60);
const EVENTS = EVENTS_PER_SECOND * SECONDS;
/** What gathers while the rate limit is full goes out when its next minute begins. */
const MAX_DRAIN_MS = 130_000;
const MAX_MEMORY_GROWTH = 1.25;
const MIB = 1024 * 1024;

async function service(serverEndpoint, dataPath) {
  Glean.initialize("soak", true, { serverEndpoint, dataPath });
  const meta = {
    category: "soak",
    name: "request",
    sendInPings: ["events"],
    lifetime: "ping",
    disabled: false,
  };
  const request = new Event(meta, ["n", "id", "route"]);
  const delays = monitorEventLoopDelay();
  delays.enable();
  const memory = [];
  const startMs = performance.now();
  for (let n = 0; n < EVENTS; await sleep(5)) {
    const due = Math.min(((performance.now() - startMs) * EVENTS_PER_SECOND) / 1000, EVENTS);
    for (; n < due; n++) request.record({ n, id: randomUUID(), route: `/items/${n % 50}` });
    if (n >= (memory.length + 1) * (EVENTS_PER_SECOND / 4)) memory.push(process.memoryUsage.rss());
  }
  process.send({ memory, longestPauseNanos: delays.max });
  // Listening keeps the channel, and so the service, running.
  process.on("message", () => {});
}

async function drive() {
  const seen = new Uint8Array(EVENTS);
  const documents = new Set();
  const server = createServer(async (request, response) => {
    const { events } = JSON.parse(gunzipSync(await buffer(request)));
    if (!documents.has(request.url)) for (const { extra } of events) seen[extra.n]++;
    documents.add(request.url);
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  const child = fork(fileURLToPath(import.meta.url), [`${SECONDS}`, endpoint, scratchFolder()]);
  const [{ memory, longestPauseNanos }] = await once(child, "message");
  for (let waitedMs = 0; waitedMs < MAX_DRAIN_MS && seen.includes(0); waitedMs += 500) await sleep(500);
  child.kill();
  server.close().closeAllConnections();

  const arrived = seen.filter((count) => count === 1).length;
  verdict(
    "events that arrived once",
    `${arrived} of ${EVENTS}, in ${documents.size} pings`,
    arrived === EVENTS,
    "all",
  );
  const third = Math.floor(memory.length / 3);
  const peaks = [0, 1, 2].map((part) => Math.max(...memory.slice(part * third, (part + 1) * third)) / MIB);
  const figures = `${peaks.map(Math.round).join(", ")} MiB`;
  verdict("peak resident memory in each third", figures, peaks[2] <= peaks[1] * MAX_MEMORY_GROWTH, "flat");
  note("longest pause of the event loop", duration(longestPauseNanos));
}

await (process.send ? service(process.argv[3], process.argv[4]) : drive());
