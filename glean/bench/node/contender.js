// One contender in a process of its own. It makes the calls that its parent asks for, and sends the result.
import { request } from "node:https";
import { gleanWorkloads, LABELS, sampleNanos } from "../support/workloads.js";

const [contender, endpoint, applicationId, dataPath] = process.argv.slice(2);
let exports = 0;

function post(total) {
  const url = `${endpoint}/submit/${applicationId}/${exports++}`;
  request(url, { method: "POST" }, (response) => response.resume()).end(JSON.stringify({ total }));
}

async function glean(name, config) {
  const load = async (path) => (await import(`${name}/${path}`)).default;
  const files = {
    Counter: "counter",
    Labeled: "labeled",
    Timing: "timing_distribution",
    String: "string",
    Event: "event",
  };
  const types = {};
  for (const [type, file] of Object.entries(files)) types[type] = await load(`private/metrics/${file}`);
  const usage = new (await load("private/ping"))({
    name: "usage",
    includeClientId: true,
    sendIfEmpty: false,
  });
  (await load("node")).initialize(applicationId, true, {
    serverEndpoint: endpoint,
    maxEvents: 500,
    ...config,
  });
  return { workloads: gleanWorkloads(types, "events"), send: (kind) => kind === "event" || usage.submit() };
}

async function promClient() {
  const { Counter, Histogram, exponentialBuckets } = await import("prom-client");
  const counter = new Counter({ name: "counter", help: "-" });
  const labeled = new Counter({ name: "labeled", help: "-", labelNames: ["method"] });
  const distribution = new Histogram({
    name: "distribution",
    help: "-",
    buckets: exponentialBuckets(1000, 3, 11),
  });
  const labelSets = LABELS.map((method) => ({ method }));
  return {
    workloads: {
      counter(from, to) {
        for (let n = from; n < to; n++) counter.inc();
      },
      labeled(from, to) {
        for (let n = from; n < to; n++) labeled.inc(labelSets[n & 3]);
      },
      distribution(from, to) {
        for (let n = from; n < to; n++) distribution.observe(sampleNanos(n));
      },
    },
    async send(kind) {
      const metric = { counter, labeled, distribution }[kind];
      const values = (await metric.get()).values.filter(({ metricName = "_count" }) =>
        metricName.endsWith("_count"),
      );
      post(values.reduce((total, { value }) => total + value, 0));
      metric.reset();
    },
  };
}

async function openTelemetry() {
  const { AggregationTemporality, MeterProvider, MetricReader } = await import("@opentelemetry/sdk-metrics");
  class Reader extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  }
  const reader = new Reader({ aggregationTemporalitySelector: () => AggregationTemporality.DELTA });
  const meter = new MeterProvider({ readers: [reader] }).getMeter("bench");
  const [counter, labeled] = [meter.createCounter("counter"), meter.createCounter("labeled")];
  const distribution = meter.createHistogram("distribution");
  const labelSets = LABELS.map((method) => ({ method }));
  return {
    workloads: {
      counter(from, to) {
        for (let n = from; n < to; n++) counter.add(1);
      },
      labeled(from, to) {
        for (let n = from; n < to; n++) labeled.add(1, labelSets[n & 3]);
      },
      distribution(from, to) {
        for (let n = from; n < to; n++) distribution.record(sampleNanos(n));
      },
    },
    async send() {
      const [{ dataPoints }] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
      post(dataPoints.reduce((total, { value }) => total + (value.count ?? value), 0));
    },
  };
}

const CONTENDERS = {
  ours: () => glean("glean-telemetry", { dataPath }),
  async "ours, with withScope"() {
    const { withScope } = await import("glean-telemetry/node");
    if (!withScope) throw new Error("There is no withScope.");
    return CONTENDERS.ours();
  },
  "Glean.js 2": () => glean("gleanjs2"),
  "prom-client": promClient,
  OpenTelemetry: openTelemetry,
};
const { workloads, send } = await CONTENDERS[contender]();

process.on("message", ({ kind, calls }) => {
  // This clock is the same in every process of the machine.
  const startNanos = process.hrtime.bigint();
  workloads[kind](0, calls);
  send(kind);
  setImmediate(() => process.send(`${startNanos}`));
});
process.send("ready");
