// What a service feels: the CPU time of events, a cold start, and a ping for each request.
// Usage: node glean/bench/service.js [rounds]
import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { scratchFolder } from "./support/receiver.js";
import { atMost, duration, median, note } from "./support/report.js";

const ROUNDS = Number(process.argv[2] ?? 11);
const PINGS = 300;
const EVENTS_PER_PING = 500;
const COLD_STARTS = 3 * ROUNDS;
const FEWER_ROUNDS = Math.ceil(ROUNDS / 2);
const LONG_WARM_UP_PASSES = 7;
/** With the warm-up, this stays within the default rate limit. */
const REQUESTS = 2_500;
const CONNECTIONS = 10;

/** By URL, as a resent ping counts once. */
const bodies = new Map();
const receiver = createServer(async (request, response) => {
  bodies.set(request.url, await buffer(request));
  response.end();
}).listen(0, "127.0.0.1");
await once(receiver, "listening");
const endpoint = `http://127.0.0.1:${receiver.address().port}`;

const script = (name) => fileURLToPath(new URL(`service/${name}.js`, import.meta.url));

async function printedBy(name, ...args) {
  return Number((await promisify(execFile)(process.execPath, [script(name), ...args.map(String)])).stdout);
}

/** Throws unless the server has `count` events, and forgets them. */
function checkEvents(contender, count) {
  const arrived = [...bodies.values()].reduce(
    (sum, body) => sum + JSON.parse(gunzipSync(body)).events.length,
    0,
  );
  bodies.clear();
  if (arrived !== count) throw new Error(`${contender}: ${arrived} of ${count} events arrived`);
}

/** The median of each contender's figures. They take turns. */
async function interleaved(contenders, rounds, measure) {
  const samples = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) samples[index].push(await measure(contender));
  }
  return samples.map(median);
}

async function eventCpu(contender, warmUps = 1) {
  const nanos = await printedBy(
    "events",
    contender,
    endpoint,
    scratchFolder(),
    PINGS,
    EVENTS_PER_PING,
    warmUps,
  );
  checkEvents(contender, (warmUps + 1) * PINGS * EVENTS_PER_PING);
  return nanos / (PINGS * EVENTS_PER_PING);
}

async function requestCpu(contender) {
  const child = fork(script("requests"), [contender, endpoint, scratchFolder()]);
  const [port] = await once(child, "message");
  const connection = async () => {
    for (let n = 0; n < REQUESTS / CONNECTIONS; n++)
      await (await fetch(`http://127.0.0.1:${port}/items`)).text();
  };
  async function cpuAfterPass() {
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    child.send("cpu");
    return (await once(child, "message"))[0];
  }
  try {
    const [warmedUp, done] = [await cpuAfterPass(), await cpuAfterPass()];
    checkEvents(contender, contender === "ours" ? 2 * REQUESTS : 0);
    return (done - warmedUp) / REQUESTS;
  } finally {
    child.kill();
  }
}

const [event, floor] = await interleaved(["ours", "floor"], ROUNDS, eventCpu);
atMost("CPU of an event with 3 extras, until received", event, "the floor", floor, 2);

// In the pass above, V8 is still compiling the code that runs once for each ping.
const [warm, warmFloor] = await interleaved(["ours", "floor"], FEWER_ROUNDS, (contender) =>
  eventCpu(contender, LONG_WARM_UP_PASSES),
);
atMost("the same after a long warm-up", warm, "the floor", warmFloor, 2);

// One folder for all, so that each start but the first finds what the last one left.
const dataPath = scratchFolder();
const [cold, peerCold] = await interleaved(["ours", "OpenTelemetry"], COLD_STARTS, (contender) =>
  printedBy("cold-start", contender, endpoint, dataPath),
);
atMost("cold start: import, initialize, record", cold, "OpenTelemetry", peerCold, 0.5);

const [scoped, bare] = await interleaved(["ours", "bare"], FEWER_ROUNDS, requestCpu);
note(
  "CPU of a request with 5 metrics and a ping",
  `${duration(scoped)}; without telemetry ${duration(bare)}`,
);

receiver.close().closeAllConnections();
