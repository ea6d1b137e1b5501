// Prints the time to import, initialize and record in a fresh process, with all that this leaves for later turns.
const [contender, serverEndpoint, dataPath] = process.argv.slice(2);

async function ours() {
  const { default: Glean } = await import("glean-telemetry/node");
  const { default: Counter } = await import("glean-telemetry/private/metrics/counter");
  Glean.initialize("bench", true, { serverEndpoint, dataPath });
  new Counter({
    category: "bench",
    name: "counter",
    sendInPings: ["usage"],
    lifetime: "ping",
    disabled: false,
  }).add();
}

async function OpenTelemetry() {
  const { MeterProvider, MetricReader } = await import("@opentelemetry/sdk-metrics");
  class Reader extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  }
  new MeterProvider({ readers: [new Reader()] }).getMeter("bench").createCounter("counter").add(1);
}

const startMs = performance.now();
await { ours, OpenTelemetry }[contender]();
await new Promise(setImmediate);
const nanos = (performance.now() - startMs) * 1e6;
console.log(nanos);
