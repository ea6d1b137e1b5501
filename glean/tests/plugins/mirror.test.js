import { metrics } from "@opentelemetry/api";
import { PrometheusExporter } from "@opentelemetry/exporter-prometheus";
import { MeterProvider } from "@opentelemetry/sdk-metrics";
import { once } from "node:events";
import { createServer } from "node:http";
import Glean from "glean-telemetry/node";
import mirror from "glean-telemetry/plugins/mirror";
import opentelemetry from "glean-telemetry/plugins/opentelemetry";
import BooleanMetric from "glean-telemetry/private/metrics/boolean";
import Counter from "glean-telemetry/private/metrics/counter";
import Denominator from "glean-telemetry/private/metrics/denominator";
import DualLabeled from "glean-telemetry/private/metrics/dual_labeled_counter";
import Event from "glean-telemetry/private/metrics/event";
import Labeled from "glean-telemetry/private/metrics/labeled";
import Memory from "glean-telemetry/private/metrics/memory_distribution";
import Quantity from "glean-telemetry/private/metrics/quantity";
import Rate from "glean-telemetry/private/metrics/rate";
import StringMetric from "glean-telemetry/private/metrics/string";
import StringList from "glean-telemetry/private/metrics/string_list";
import Timespan from "glean-telemetry/private/metrics/timespan";
import Timing from "glean-telemetry/private/metrics/timing_distribution";
import { describe, expect, onTestFinished, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { captureLog } from "../support/log.js";
import { APP_ID, appInMemory, meta, startApp, startProcess } from "./app.js";

const mirrored = (name, more) => meta(name, { telemetryMirror: `OLD_${name.toUpperCase()}`, ...more });

function startWithSink(options) {
  const heard = [];
  appInMemory().start([mirror({ record: (recording) => heard.push(recording) }, options)]);
  return heard;
}

/** One call or two on each kind of metric. */
function recordOneOfEach(define) {
  new Counter(define("sales")).add(2);
  new Labeled(define("errors"), Counter).timeout.add();
  new DualLabeled(define("uploads")).get("image", "failed").add(3);
  new Rate(define("hits")).addToNumerator(4);
  new Timing(define("latency"), "millisecond").accumulateSamples([5, 30]);
  new Memory(define("heap"), "kilobyte").accumulate(6);
  new Timespan(define("boot"), "second").setRawNanos(7e9);
  new Quantity(define("tabs")).set(8);
  new BooleanMetric(define("dark")).set(true);
  const theme = new StringMetric(define("theme"));
  theme.set("red");
  theme.set("blue");
  new StringList(define("tags")).add("new");
  new Event(define("tap"), ["value"]).record({ value: "buy" });
}

describe("mirror", () => {
  test("each call reaches the sink under the mirror's name, in the metric's unit", () => {
    const heard = startWithSink();
    recordOneOfEach(mirrored);
    expect(heard.map(({ name, kind, labels, value, unit }) => [name, kind, ...labels, value, unit])).toEqual([
      ["OLD_SALES", "add", 2, undefined],
      ["OLD_ERRORS", "add", "timeout", 1, undefined],
      ["OLD_UPLOADS", "add", "image", "failed", 3, undefined],
      ["OLD_HITS", "add", "numerator", 4, undefined],
      ["OLD_LATENCY", "sample", 5, "millisecond"],
      ["OLD_LATENCY", "sample", 30, "millisecond"],
      ["OLD_HEAP", "sample", 6, "kilobyte"],
      ["OLD_BOOT", "set", 7_000, "millisecond"],
      ["OLD_TABS", "set", 8, undefined],
      ["OLD_DARK", "set", true, undefined],
      ["OLD_THEME", "set", "red", undefined],
      ["OLD_THEME", "set", "blue", undefined],
      ["OLD_TAGS", "append", "new", undefined],
      ["OLD_TAP", "event", { value: "buy" }, undefined],
    ]);
  });

  test("refused calls, disabled metrics and metrics without a mirror are not repeated", () => {
    captureLog();
    const heard = startWithSink();
    new Counter(mirrored("sales")).add(-1);
    new Counter(mirrored("expired", { disabled: true })).add();
    new Counter(meta("plain")).add();
    new Counter(meta("counted", { telemetryMirror: "h#OLD_COUNT" })).add();
    expect(heard.map(({ name }) => name)).toEqual(["OLD_COUNT"]);
  });

  test("with `all`, a denominator also reaches its rates", () => {
    const heard = startWithSink({ all: true });
    new Denominator(meta("visits"), [meta("bounces")]).add(2);
    expect(heard.map(({ name, type, labels }) => [name, type, ...labels])).toEqual([
      ["shop.visits", "counter"],
      ["shop.bounces", "rate", "denominator"],
    ]);
  });

  test("nothing is repeated from the very call that turns collection off, or after shutdown", async () => {
    const heard = startWithSink();
    const sales = new Counter(mirrored("sales"));
    sales.add(1);
    Glean.setCollectionEnabled(false);
    sales.add(2);
    await Glean.flush();
    Glean.setCollectionEnabled(true);
    sales.add(3);
    const stopped = Glean.shutdown();
    sales.add(4);
    await stopped;
    sales.add(5);
    expect(heard.map(({ value }) => value)).toEqual([1, 3]);
  });

  test("nothing is repeated once another process's opt-out has been noticed", async () => {
    const server = await startPingServer();
    const heard = [];
    const dataPath = startApp(server, [mirror({ record: ({ value }) => heard.push(value) })]);
    const sales = new Counter(mirrored("sales"));
    sales.add(1);
    await Glean.flush();
    const config = JSON.stringify({ serverEndpoint: server.url, dataPath });
    await startProcess(`Glean.initialize("${APP_ID}", false, ${config}); await Glean.flush()`);
    await Glean.flush();
    sales.add(2);
    expect(heard).toEqual([1]);
  });

  test.each([
    ["throws", () => JSON.parse("{"), 1],
    ["rejects", () => Promise.reject(new Error("down")), 1],
    ["changes the value", ({ value }) => value.push("forged"), 0],
    ["records into Glean", () => new Counter(mirrored("again")).add(), 0],
  ])("a sink that %s harms nothing", async (_title, record, logged) => {
    const log = captureLog();
    appInMemory().start([mirror({ record })]);
    const tags = new StringList(mirrored("tags"));
    tags.set(["a"]);
    tags.set(["b"]);
    await Glean.flush();
    expect(tags.testGetValue()).toEqual(["b"]);
    expect(log()).toHaveLength(logged);
  });
});

describe("opentelemetry", () => {
  /** The real SDK, and what scrapes its Prometheus exporter over HTTP. */
  async function startPrometheus() {
    const exporter = new PrometheusExporter({ preventServerStart: true, withoutScopeInfo: true });
    const provider = new MeterProvider({ readers: [exporter] });
    const server = createServer((request, response) => exporter.getMetricsRequestHandler(request, response));
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => (server.close().closeAllConnections(), metrics.disable(), provider.shutdown()));
    const scrape = async () =>
      (await (await fetch(`http://127.0.0.1:${server.address().port}`)).text()).split("\n");
    return { provider, scrape };
  }

  test("Prometheus sees each kind of metric under its old name", async () => {
    const { provider, scrape } = await startPrometheus();
    appInMemory().start([opentelemetry({ meter: provider.getMeter("test") })]);
    recordOneOfEach(mirrored);
    new Counter(meta("plain")).add();

    const lines = await scrape();
    expect(lines.filter((line) => /^(OLD|shop)/.test(line) && !line.includes("_bucket"))).toEqual([
      "OLD_SALES_total 2",
      'OLD_ERRORS_total{label="timeout"} 1',
      'OLD_UPLOADS_total{key="image",category="failed"} 3',
      'OLD_HITS_total{part="numerator"} 4',
      "OLD_LATENCY_count 2",
      "OLD_LATENCY_sum 35",
      "OLD_HEAP_count 1",
      "OLD_HEAP_sum 6",
      "OLD_BOOT 7000",
      "OLD_TABS 8",
      "OLD_DARK 1",
      'OLD_THEME{value="red"} 0',
      'OLD_THEME{value="blue"} 1',
      'OLD_TAGS{value="new"} 1',
      "OLD_TAP_total 1",
    ]);
    expect(lines).toContain("# UNIT OLD_LATENCY ms");
  });

  test("a histogram and a scalar of the same name stay apart", async () => {
    const { provider, scrape } = await startPrometheus();
    appInMemory().start([opentelemetry({ meter: provider.getMeter("test") })]);
    new Counter(meta("loads", { telemetryMirror: "PAGE_LOAD" })).add();
    new Timing(meta("load_time", { telemetryMirror: "PAGE_LOAD" }), "millisecond").accumulateSingleSample(30);
    expect(await scrape()).toEqual(expect.arrayContaining(["PAGE_LOAD_total 1", "PAGE_LOAD_sum 30"]));
  });

  test("`all` mirrors every metric into the global provider, even one registered late", async () => {
    const { provider, scrape } = await startPrometheus();
    appInMemory().start([opentelemetry({ all: true })]);
    const sales = new Counter(meta("sales"));
    sales.add(1);
    metrics.setGlobalMeterProvider(provider);
    sales.add(2);
    expect(await scrape()).toContain("shop_sales_total 2");
  });
});
