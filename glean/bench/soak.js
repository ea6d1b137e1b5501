// A service that records 10,000 events a second with the default configuration.
// Usage: node glean/bench/soak.js [seconds]
import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { scratchFolder } from "./support/receiver.js";
import { buildRelease, RELEASE, root } from "./support/release.js";
import { compare, verdict } from "./support/report.js";

const EVENTS_PER_SECOND = 10_000;
const SECONDS = Number(process.argv[2] ?? 60);
const EVENTS = EVENTS_PER_SECOND * SECONDS;
/** The last events wait for the `events` ping's timer. */
const MAX_DRAIN_MS = 20_000;
const MAX_MEMORY_GROWTH = 1.25;
const MIB = 1024 * 1024;

async function service(serverEndpoint, dataPath, packageFolder) {
  const load = createRequire(join(packageFolder, "package.json"));
  const Glean = load("glean-telemetry/node").default;
  const Event = load("glean-telemetry/private/metrics/event").default;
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

/** Runs the service on the SDK in `packageFolder`, and waits up to `drainMs` for its last events. */
async function soak(packageFolder, drainMs) {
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
  const child = fork(fileURLToPath(import.meta.url), [
    `${SECONDS}`,
    endpoint,
    scratchFolder(),
    packageFolder,
  ]);
  const [{ memory, longestPauseNanos }] = await once(child, "message");
  for (let waitedMs = 0; waitedMs < drainMs && seen.includes(0); waitedMs += 500) await sleep(500);
  child.kill();
  server.close().closeAllConnections();
  return {
    arrived: seen.filter((count) => count === 1).length,
    pings: documents.size,
    memory,
    longestPauseNanos,
  };
}

async function drive() {
  const released = await soak(buildRelease(), 0);
  const { arrived, pings, memory, longestPauseNanos } = await soak(root, MAX_DRAIN_MS);
  verdict(
    "events that arrived once",
    `${arrived} of ${EVENTS}, in ${pings} pings`,
    arrived === EVENTS,
    "all",
  );
  const third = Math.floor(memory.length / 3);
  const peaks = [0, 1, 2].map((part) => Math.max(...memory.slice(part * third, (part + 1) * third)) / MIB);
  const figures = `${peaks.map(Math.round).join(", ")} MiB`;
  verdict("peak resident memory in each third", figures, peaks[2] <= peaks[1] * MAX_MEMORY_GROWTH, "flat");
  compare("longest pause of the event loop", longestPauseNanos, RELEASE, released.longestPauseNanos, 5);
}

await (process.send ? service(...process.argv.slice(3)) : drive());
