// Prints the heap bytes of a recorded counter and of a pending event. It needs --expose-gc.
import Glean from "glean-telemetry/node";
import Counter from "glean-telemetry/private/metrics/counter";
import Event from "glean-telemetry/private/metrics/event";
import { LABELS } from "../support/workloads.js";

const COUNT = 20_000;
const meta = (name) => ({
  category: "bench",
  name,
  sendInPings: ["usage"],
  lifetime: "ping",
  disabled: false,
});
const kept = [];

async function bytesEach(make) {
  const heapBytes = async () => (await Glean.flush(), globalThis.gc(), process.memoryUsage().heapUsed);
  const before = await heapBytes();
  for (let n = 0; n < COUNT; n++) make(n);
  return Math.round(((await heapBytes()) - before) / COUNT);
}

Glean.initialize("bench", true, { serverEndpoint: process.argv[2], dataPath: process.argv[3] });
const event = new Event(meta("event"), ["route", "status", "cached"]);
const perMetric = await bytesEach((n) => kept[kept.push(new Counter(meta(`counter_${n}`))) - 1].add());
const perEvent = await bytesEach((n) => event.record({ route: LABELS[n & 3], status: 200, cached: true }));
console.log(JSON.stringify({ perMetric, perEvent, kept: kept.length }));
