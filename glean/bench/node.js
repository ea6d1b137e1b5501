// Recording on Node, from the first call until the server has the result. Usage: node glean/bench/node.js [rounds]
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { scratchFolder, startReceiver } from "./support/receiver.js";
import { atMost, compare, duration, median, note } from "./support/report.js";
import { checkTotal } from "./support/workloads.js";

const ROUNDS = Number(process.argv[2] ?? 5);
const EVENTS_PER_PING = 500;
/** With the warm-up, this stays within the rate limit of both SDKs. */
const EVENTS = 15 * EVENTS_PER_PING;
const FAST_PEERS = ["prom-client", "OpenTelemetry"];

/** Glean.js queues a task for each call and keeps every sample, so millions would measure its memory. */
function callsFor(contender, kind) {
  if (kind === "event") return EVENTS;
  if (contender === "Glean.js 2") return kind === "distribution" ? 5_000 : 50_000;
  return 5_000_000;
}

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const receiver = await startReceiver();
const dataPath = scratchFolder();
let processes = 0;

/** Nanoseconds a call, in a fresh process after one pass to warm up. */
async function measure(contender, kind) {
  const applicationId = `bench-${processes++}`;
  const child = fork(here("node/contender.js"), [contender, receiver.url, applicationId, dataPath], {
    env: { ...process.env, NODE_EXTRA_CA_CERTS: receiver.certificateFile },
    // Glean.js logs each ping.
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  await once(child, "message");
  const calls = callsFor(contender, kind);
  async function pass() {
    child.send({ kind, calls });
    const [[startNanos], bodies] = await Promise.all([
      once(child, "message"),
      receiver.take(`/${applicationId}/`, kind === "event" ? calls / EVENTS_PER_PING : 1),
    ]);
    checkTotal(
      contender,
      kind,
      calls,
      bodies.map((body) => body.json()),
    );
    return Number(bodies.at(-1).atNanos - BigInt(startNanos)) / calls;
  }
  try {
    await pass();
    return await pass();
  } finally {
    child.kill();
  }
}

const KINDS = {
  counter: ["counter add", FAST_PEERS, 100],
  labeled: ["labeled counter add", FAST_PEERS, 100],
  distribution: ["distribution sample", FAST_PEERS, 100],
  string: ["string set", [], 100],
  event: ["event with 3 extras, 500 a ping", [], 2],
};

for (const [kind, [title, fastPeers, timesFaster]] of Object.entries(KINDS)) {
  const samples = Object.fromEntries(
    ["ours", "Glean.js 2", ...fastPeers].map((contender) => [contender, []]),
  );
  for (let round = 0; round < ROUNDS; round++) {
    for (const [contender, list] of Object.entries(samples)) list.push(await measure(contender, kind));
  }
  const nanos = (contender) => median(samples[contender]);
  const [fastest, slower] = fastPeers.toSorted((one, other) => nanos(one) - nanos(other));
  compare(title, nanos("ours"), "Glean.js 2", nanos("Glean.js 2"), timesFaster);
  if (!fastest) continue;
  compare(title, nanos("ours"), fastest, nanos(fastest), 1);
  note("", `${slower} ${duration(nanos(slower))}`);
}

const [withScope, promClient] = [[], []];
for (let round = 0; round < ROUNDS; round++) {
  withScope.push(await measure("ours, with withScope", "counter"));
  promClient.push(await measure("prom-client", "counter"));
}
atMost(
  "counter add, withScope imported and unused",
  median(withScope),
  "prom-client",
  median(promClient),
  0.6,
);

const memory = JSON.parse(
  execFileSync(process.execPath, ["--expose-gc", here("node/memory.js"), receiver.url, dataPath]),
);
note("heap for a counter with a stored value", `${memory.perMetric} bytes, its definition included`);
note("heap for a pending event with 3 extras", `${memory.perEvent} bytes`);
receiver.close();
