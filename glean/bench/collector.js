// `glean serve` with its default store, beside a bare node:http server that only reads the body.
// Usage: node glean/bench/collector.js [pings per run]. Exits with 1 if a target is missed.
// It needs a built package, `ps`, and about 2 GB in the temporary folder.
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { CONNECTIONS, load } from "./support/load.js";

const PINGS_PER_RUN = Number(process.argv[2] ?? 30_000);
const ROUNDS = 5;
const MIN_THROUGHPUT_RATIO = 1 / 3;
const MAX_MEMORY_GROWTH = 1.25;
const MIB = 1024 * 1024;

const BARE_SERVER = `require("node:http")
  .createServer((request, response) => request.on("data", () => {}).on("end", () => response.end()))
  .listen(0, "127.0.0.1", function () { console.log("http://127.0.0.1:" + this.address().port); });`;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function pingOf(clientId) {
  const named = (count, name, value) => Object.fromEntries(times(count, (n) => [`${name}_${n}`, value(n)]));
  const values = Object.fromEntries(times(20, (n) => [Math.floor(2 ** (22 + n / 8)), 1 + (n % 7)]));
  return JSON.stringify({
    ping_info: {
      seq: 12,
      start_time: "2026-03-01T10:00:00.000+01:00",
      end_time: "2026-03-01T10:05:00.000+01:00",
    },
    client_info: {
      client_id: clientId,
      telemetry_sdk_build: "1.0.0",
      app_build: "1207",
      app_display_version: "2.4.1",
      first_run_date: "2026-02-11+01:00",
      os: "Linux",
      os_version: "6.1",
      architecture: "x64",
      locale: "en-GB",
    },
    metrics: {
      counter: named(11, "shop.counter", (n) => n * 17),
      string: named(4, "shop.string", (n) => `some value number ${n}`),
      labeled_counter: { "shop.responses": named(6, "route", (n) => n + 1) },
      timing_distribution: { "shop.latency": { sum: 912_345_678, values } },
    },
    events: times(7, (n) => ({
      timestamp: n * 830,
      category: "cart",
      name: "item_added",
      extra: { source: "search", glean_timestamp: String(1_772_355_600_000 + n * 830) },
    })),
  });
}

async function start(args) {
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(child, "exit");
  const [firstOutput] = await Promise.race([once(child.stdout, "data"), exited]);
  child.stdout.resume();
  return {
    port: Number(/127\.0\.0\.1:(\d+)/.exec(firstOutput)[1]),
    residentMiB: () => Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)])) / 1024,
    stop: () => (child.kill(), exited),
  };
}

async function withCollector(work) {
  const data = mkdtempSync(join(tmpdir(), "glean-bench-"));
  const command = fileURLToPath(new URL("../../dist/cli/glean.cjs", import.meta.url));
  const collector = await start([command, "serve", "--port", "0", "--data", data]);
  try {
    await work(collector, data);
  } finally {
    await collector.stop();
    rmSync(data, { recursive: true });
  }
}

async function checkStored({ port }, expected) {
  const { stored } = await (await fetch(`http://127.0.0.1:${port}/health`)).json();
  if (stored !== expected) throw new Error(`Sent ${expected} pings, but ${stored} were stored.`);
}

function report(text, isMet) {
  console.log(isMet ? text : `${text}  MISSED`);
  if (!isMet) process.exitCode = 1;
}

async function compareThroughput(label, body, collector) {
  const bare = await start(["-e", BARE_SERVER]);
  const rounds = [];
  try {
    for (let round = 0; round <= ROUNDS; round++) {
      rounds.push([await load(collector, body, PINGS_PER_RUN), await load(bare, body, PINGS_PER_RUN)]);
    }
  } finally {
    await bare.stop();
  }
  await checkStored(collector, rounds.length * PINGS_PER_RUN);
  const warm = rounds.slice(1);
  const ratio = median(warm.map(([ours, theirs]) => ours / theirs));
  const [ours, theirs] = [0, 1].map((side) => Math.round(median(warm.map((rates) => rates[side]))));
  report(`${label}: ${ours}/s, bare ${theirs}/s, ratio ${ratio.toFixed(2)}`, ratio >= MIN_THROUGHPUT_RATIO);
}

/** Compares the most memory in use during one run with the most during ten. */
async function compareMemory(label, collector, run) {
  const peaks = [];
  for (let round = 0; round < 10; round++) {
    const samples = [];
    const sampler = setInterval(() => samples.push(collector.residentMiB()), 100);
    await run().finally(() => clearInterval(sampler));
    peaks.push(Math.max(...samples, collector.residentMiB()));
  }
  const [first, most] = [peaks[0], Math.max(...peaks)];
  report(
    `${label}: ${first.toFixed(0)} MiB in one run, ${most.toFixed(0)} MiB in ten`,
    most <= first * MAX_MEMORY_GROWTH,
  );
}

const clientId = randomUUID();
const plain = Buffer.from(pingOf(clientId));
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
console.log(`Pings of ${plain.length} bytes, ${PINGS_PER_RUN} a run, over ${CONNECTIONS} connections`);

await withCollector((collector) => compareThroughput("Throughput, plain", plain, collector));
await withCollector((collector) => compareThroughput("Throughput, gzip", gzipSync(plain), collector));

await withCollector(async (collector, data) => {
  const leaving = Buffer.from(pingOf(randomUUID()));
  await compareMemory("Memory, pings", collector, () => load(collector, plain, PINGS_PER_RUN));
  await checkStored(collector, 10 * PINGS_PER_RUN);

  // The worst case: the client's one ping is at the end of a file that must be rewritten.
  await load(collector, leaving, 1);
  await load(collector, leaving, 1, { ping: "deletion-request" });
  const startedAt = performance.now();
  const seconds = () => (performance.now() - startedAt) / 1000;
  while (existsSync(join(data, "state/pending-deletions")) && seconds() < 60) await sleep(20);
  const megabytes = Math.round((10 * PINGS_PER_RUN * plain.length) / 1e6);
  report(`Deletion from ${megabytes} MB of pings: ${seconds().toFixed(1)} s`, seconds() < 60);
});

const oversized = {
  "4 MiB bodies": Buffer.alloc(4 * MIB),
  "gzip of 512 MiB": gzipSync(Buffer.alloc(512 * MIB)),
};
for (const [label, body] of Object.entries(oversized)) {
  await withCollector((collector) =>
    compareMemory(`Memory, ${label}`, collector, () =>
      load(collector, body, 100, { status: 413, connections: 8 }),
    ),
  );
}
