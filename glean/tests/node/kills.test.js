import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { clientIds, counterOf, eventIds, runApp, spawnApp, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const SEED = 20_261_221;
const KILLS = 100;
const LANES = 5;
const DURABLE_AFTER_MS = 500;

const service = (life) => `
  say("starting");
  start();
  let n = 0;
  setInterval(() => {
    const id = "${life}-" + ++n;
    count.add();
    total.add();
    step.record({ id });
    tick.record({ id });
    say(id + " " + performance.now());
    if (n % 23 === 0) usage.submit();
  }, 10);`;

/** Kills one service after another on one data path, and checks what the server has in the end. */
async function runLane(delaysMs, refusals) {
  let isRefusing = true;
  let answers = 0;
  const server = await startPingServer({
    respond: () => (isRefusing && refusals[answers++ % refusals.length] ? 503 : 200),
  });
  const config = {
    serverEndpoint: server.url,
    dataPath: scratchFolder(),
    maxEvents: 17,
    rateLimit: { secondsPerInterval: 1, pingsPerInterval: 1000 },
  };

  const durable = [];
  for (const [life, delayMs] of delaysMs.entries()) {
    const app = spawnApp(service(life), config);
    await once(app.child.stdout, "data");
    await sleep(delayMs);
    const { stdout, stderr } = await app.kill();
    expect(stderr.replace(/.*Upload failed.*\n/g, "")).toBe("");
    // By the service's own clock, less its last turn: a process that the machine starved could not write.
    const records = stdout
      .trim()
      .split("\n")
      .slice(1, -1)
      .map((line) => line.split(" "));
    const endMs = records.at(-1)?.[1];
    durable.push(...records.filter(([, timeMs]) => endMs - timeMs > DURABLE_AFTER_MS).map(([id]) => id));
  }
  isRefusing = false;
  await runApp("start(); await Glean.flush(); usage.submit(); await Glean.shutdown();", config);

  const pings = server.accepted();
  for (const name of ["step", "tick"]) {
    const arrived = eventIds(pings, name);
    expect(durable.filter((id) => !arrived.includes(id))).toEqual([]);
    expect(arrived).toHaveLength(new Set(arrived).size);
  }
  // A kill in the middle of a flush may part a counter from the events of the same 200 ms.
  const steps = eventIds(pings, "step").length;
  for (const sum of [sumOf(pings, "count"), Math.max(...pings.map((ping) => counterOf(ping, "total")))]) {
    expect(sum).toBeGreaterThanOrEqual(steps);
    expect(sum).toBeLessThanOrEqual(steps + 50);
  }
  expect(clientIds(pings)).toHaveLength(1);
  const bodies = new Set(server.requests.map(({ url, body }) => url + body));
  expect(bodies.size).toBe(pings.length);
  const sequence = server.accepted("usage").map(({ payload }) => payload.ping_info.seq);
  expect(sequence).toHaveLength(new Set(sequence).size);
  return durable.length;
}

test(`over ${KILLS} kills and a server that refuses at times, all but the last 500 ms arrives exactly once`, async () => {
  const sample = (arbitrary) => fc.sample(fc.noBias(arbitrary), { seed: SEED, numRuns: KILLS });
  // Every fourth kill falls into start-up, when a dead process's data is being adopted.
  const delaysMs = sample(fc.nat(1200)).map((delayMs, index) => (index % 4 ? delayMs : delayMs % 40));
  const refusals = sample(fc.boolean());
  const lanes = Array.from({ length: LANES }, (_, lane) =>
    delaysMs.filter((_delay, index) => index % LANES === lane),
  );
  const durable = await Promise.all(lanes.map((lane) => runLane(lane, refusals)));
  expect(durable.reduce((sum, count) => sum + count)).toBeGreaterThan(100);
}, 240_000);
