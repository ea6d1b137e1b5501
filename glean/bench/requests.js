// A Node server whose every request submits a ping of its own, with the default configuration.
// Usage: node glean/bench/requests.js [seconds of steady load] [rounds] [folder of a built release]
import { fork } from "node:child_process";
import { once } from "node:events";
import { Agent, createServer, get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { scratchFolder } from "./support/receiver.js";
import { buildRelease, root } from "./support/release.js";
import { atMost, duration, median, note, verdict } from "./support/report.js";

const PEER = "70b0359";
const SECONDS = Number(process.argv[2] ?? 60);
const ROUNDS = Number(process.argv[3] ?? 3);
const REQUESTS_PER_SECOND = 1_000;
/** As in service.js. With the warm-up, this stays within the peer's default rate limit. */
const REQUESTS_PER_PASS = 2_500;
const CONNECTIONS = 10;
const MAX_MEMORY_GROWTH = 1.25;
const MIB = 1024 * 1024;

/** By URL, as a resent ping counts once. */
const received = new Set();
const receiver = createServer((request, response) => {
  request.resume().on("end", () => (received.add(request.url), response.end()));
}).listen(0, "127.0.0.1");
await once(receiver, "listening");

/** Runs `work` against a fresh server. */
async function withService(contender, packageFolder, work) {
  const endpoint = `http://127.0.0.1:${receiver.address().port}`;
  const script = new URL("service/requests.js", import.meta.url);
  const child = fork(script, [contender, endpoint, scratchFolder(), packageFolder]);
  const [port] = await once(child, "message");
  const agent = new Agent({ keepAlive: true, maxSockets: 64 });
  const request = () =>
    new Promise((resolve, reject) => {
      const read = (response) => response.resume().on("end", resolve);
      get({ host: "127.0.0.1", port, path: "/items", agent }, read).on("error", reject);
    });
  const ask = async (question) => (child.send(question), (await once(child, "message"))[0]);
  received.clear();
  try {
    return await work({ request, ask });
  } finally {
    agent.destroy();
    child.kill();
  }
}

/** Gives the CPU time for each ping that arrived, so that dropping pings is no way to look cheap. */
async function cpuOfRequest({ request, ask }) {
  const connection = async () => {
    for (let n = 0; n < REQUESTS_PER_PASS / CONNECTIONS; n++) await request();
  };
  async function pass() {
    received.clear();
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    return ask("cpu");
  }
  const [warmedUp, done] = [await pass(), await pass()];
  return (done - warmedUp) / (received.size || REQUESTS_PER_PASS);
}

async function steadyLoad({ request, ask }) {
  const total = REQUESTS_PER_SECOND * SECONDS;
  const [answers, memory] = [[], []];
  const startMs = performance.now();
  while (answers.length < total) {
    const due = Math.min(((performance.now() - startMs) * REQUESTS_PER_SECOND) / 1000, total);
    while (answers.length < due) answers.push(request());
    if (answers.length >= (memory.length + 1) * (REQUESTS_PER_SECOND / 4)) memory.push(await ask("memory"));
    await sleep(2);
  }
  await Promise.all(answers);
  const seconds = (performance.now() - startMs) / 1000;
  await ask("cpu");
  return { total, seconds, memory };
}

const peerFolder = process.argv[4] ?? buildRelease(PEER);
const contenders = [
  ["ours", root],
  ["ours", peerFolder],
  ["bare", root],
];
const samples = contenders.map(() => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [index, contender] of contenders.entries()) {
    samples[index].push(await withService(...contender, cpuOfRequest));
  }
}
const [ours, peer, bare] = samples.map(median);
atMost("CPU of a request with its own ping", ours, PEER, peer, 0.5);
note("the same request without telemetry", duration(bare));

const { total, seconds, memory } = await withService("ours", root, steadyLoad);
const arrivals = `${received.size} of ${total}, sent in ${seconds.toFixed(1)} s`;
verdict("pings of 1,000 requests a second", arrivals, received.size === total, "all");
const third = Math.floor(memory.length / 3);
const peaks = [0, 1, 2].map((part) => Math.max(...memory.slice(part * third, (part + 1) * third)) / MIB);
const figures = `${peaks.map(Math.round).join(", ")} MiB`;
verdict("peak resident memory in each third", figures, peaks[2] <= peaks[1] * MAX_MEMORY_GROWTH, "flat");

receiver.close().closeAllConnections();
