// The page of either SDK: `sdk` stands for its package. The driver calls what is put on `window.bench`.
import Counter from "sdk/private/metrics/counter";
import Event from "sdk/private/metrics/event";
import Labeled from "sdk/private/metrics/labeled";
import String from "sdk/private/metrics/string";
import Timing from "sdk/private/metrics/timing_distribution";
import Ping from "sdk/private/ping";
import * as web from "sdk/web";
import { gleanWorkloads } from "../support/workloads.js";

/** What the imports above took: the bundle's first statement notes the time. */
const importNanos = (performance.now() - window.scriptStartMs) * 1e6;

const applicationId = location.pathname.split("/").pop();
const usage = new Ping({ name: "usage", includeClientId: true, sendIfEmpty: false });
const workloads = gleanWorkloads({ Counter, Event, Labeled, String, Timing }, "usage");

/** Glean.js stores within each call. */
const store = web.persistPingLifetimeData ?? (() => {});

const nextTask = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = resolve;
    port2.postMessage(0);
  });

/** Runs `record`, submits, and gives the nanoseconds until the server says that it has the ping. */
async function untilReceived(record) {
  const received = fetch(`/received/${applicationId}`);
  await new Promise((resolve) => setTimeout(resolve, 30));
  const startMs = performance.now();
  await record();
  usage.submit();
  await received;
  return (performance.now() - startMs) * 1e6;
}

function timed(work) {
  const startMs = performance.now();
  work();
  return (performance.now() - startMs) * 1e6;
}

window.bench = {
  async start() {
    let callNanos;
    const totalNanos = await untilReceived(() => {
      callNanos = timed(() =>
        web.default.initialize(applicationId, true, { serverEndpoint: location.origin }),
      );
      workloads.counter(0, 1);
    });
    return { callNanos, totalNanos, withImportNanos: importNanos + totalNanos };
  },

  async burst(kind, calls) {
    let callNanos;
    const totalNanos = await untilReceived(() => (callNanos = timed(() => workloads[kind](0, calls))));
    return { callNanos, totalNanos };
  },

  async taskByTask(kind, calls) {
    const { port1, port2 } = new MessageChannel();
    const record = () =>
      new Promise((resolve) => {
        port1.onmessage = ({ data: n }) => {
          workloads[kind](n, n + 1);
          if (n + 1 < calls) port2.postMessage(n + 1);
          else resolve();
        };
        port2.postMessage(0);
      });
    return { totalNanos: await untilReceived(record) };
  },

  /** A counter's and an event's call, each flushed, on top of `scale` times 5 counters and 15 events. */
  async flushedAt(scale, calls) {
    for (let n = 0; n < 5 * scale; n++) {
      new Counter({
        category: "stored",
        name: `counter_${n}`,
        sendInPings: ["usage"],
        lifetime: "ping",
        disabled: false,
      }).add();
    }
    workloads.event(0, 15 * scale);
    store();
    const nanos = [];
    for (let n = 0; n < calls; n++) {
      await nextTask();
      nanos.push(timed(() => (workloads[n % 10 ? "counter" : "event"](n, n + 1), store())));
    }
    const submitNanos = timed(() => (usage.submit(), store()));
    return {
      callNanos: nanos.reduce((sum, one) => sum + one) / calls,
      longestNanos: Math.max(...nanos),
      submitNanos,
    };
  },
};
