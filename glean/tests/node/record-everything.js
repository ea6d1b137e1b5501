// Loads ./generated, records into each metric of ./inventory.json, and submits each ping to the given URL.
import { readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import Glean, { applyServerKnobsConfig } from "glean-telemetry/node";
import PingType from "glean-telemetry/private/ping";

const EXTRAS = { string: "text", boolean: true, quantity: 3 };

const RECORDERS = {
  boolean: (metric) => metric.set(true),
  counter: (metric) => metric.add(),
  custom_distribution: (metric) => metric.accumulateSamples([5]),
  datetime: (metric) => metric.set(),
  event: (metric, { extra_keys = {} }) =>
    metric.record(Object.fromEntries(Object.entries(extra_keys).map(([key, type]) => [key, EXTRAS[type]]))),
  memory_distribution: (metric) => metric.accumulate(5),
  // The inventory does not say whether the root is an object or an array; the generated code does.
  object: (metric) => metric.set(metric.structure.type === "array" ? [] : {}),
  quantity: (metric) => metric.set(5),
  string: (metric) => metric.set("text"),
  string_list: (metric) => metric.add("text"),
  text: (metric) => metric.set("text"),
  timespan: (metric) => metric.setRawNanos(5e9),
  timing_distribution: (metric) => metric.stopAndAccumulate(metric.start()),
  url: (metric) => metric.set("https://example.com/"),
  uuid: (metric) => metric.generateAndSet(),
};

const { metrics } = JSON.parse(readFileSync("inventory.json", "utf8"));
const modules = await Promise.all(
  readdirSync("generated").map((file) => import(pathToFileURL(`generated/${file}`))),
);
const exported = modules.flatMap(Object.values);
const pings = new Map(exported.filter((value) => value instanceof PingType).map((ping) => [ping.name, ping]));
for (const name of Object.values(metrics).flatMap((metric) => metric.send_in_pings)) {
  if (!pings.has(name)) pings.set(name, new PingType({ name, includeClientId: true }));
}

// Stands in for Oblivious HTTP, which some pings ask for.
const httpClient = {
  capabilities: ["ohttp"],
  post: async (url, { payload }) => ({
    result: 2,
    status: (await fetch(url, { method: "POST", body: payload })).status,
  }),
};
Glean.initialize("corpus", true, {
  serverEndpoint: process.argv[2],
  httpClient,
  dataPath: "data",
  maxEvents: 1000,
});
// Many of these metrics have expired.
applyServerKnobsConfig(
  JSON.stringify({ metrics_enabled: Object.fromEntries(Object.keys(metrics).map((id) => [id, true])) }),
);
for (const ping of pings.values()) ping.setEnabled(true);

for (const [id, definition] of Object.entries(metrics)) {
  const metric = exported.find((value) => (value.getIdentifier?.() ?? value.identifier) === id);
  const inner = definition.type.replace("labeled_", "");
  RECORDERS[inner](
    inner === definition.type ? metric : metric[definition.labels?.[0] ?? "label"],
    definition,
  );
}
for (const ping of pings.values()) ping.submit();
await Glean.shutdown();
