// Records events in bursts of one ping each, and prints the CPU time of all threads until the last is answered.
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { LABELS } from "../support/workloads.js";

const [contender, serverEndpoint, dataPath, pings, eventsPerPing, warmUps = 1] = process.argv.slice(2);

async function ours() {
  const { default: Glean } = await import("glean-telemetry/node");
  const { default: Event } = await import("glean-telemetry/private/metrics/event");
  const meta = {
    category: "bench",
    name: "event",
    sendInPings: ["events"],
    lifetime: "ping",
    disabled: false,
  };
  const event = new Event(meta, ["route", "status", "cached"]);
  Glean.initialize("bench", true, { serverEndpoint, dataPath });
  return { record: (extra) => event.record(extra), finish: Glean.flush };
}

/** The least that stores and sends the same events: one `JSON.stringify`, a file append, gzip and a POST a ping. */
function floor() {
  const answers = [];
  let events = [];
  function send() {
    const body = JSON.stringify({ events });
    events = [];
    appendFileSync(join(dataPath, "events"), body);
    const outgoing = request(`${serverEndpoint}/submit/bench/${answers.length}`, { method: "POST" });
    answers.push(
      once(outgoing.end(gzipSync(body, { level: 1 })), "response").then(([answer]) => answer.resume()),
    );
  }
  return {
    record({ route, status, cached }) {
      const extra = { route, status: `${status}`, cached: `${cached}`, glean_timestamp: `${Date.now()}` };
      const timestamp = Math.round(performance.now());
      if (events.push({ timestamp, category: "bench", name: "event", extra }) === +eventsPerPing) send();
    },
    finish: () => Promise.all(answers),
  };
}

const { record, finish } = await { ours, floor }[contender]();

async function pass() {
  const before = process.cpuUsage();
  for (let ping = 0; ping < pings; ping++) {
    for (let n = 0; n < eventsPerPing; n++)
      record({ route: LABELS[n & 3], status: 200 + (n & 7), cached: n % 3 === 0 });
    await nextTurn();
  }
  await finish();
  const { user, system } = process.cpuUsage(before);
  return (user + system) * 1000;
}

for (let done = 0; done < warmUps; done++) await pass();
console.log(await pass());
process.exit();
