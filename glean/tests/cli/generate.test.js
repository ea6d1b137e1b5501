import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { sdkGenerator } from "../../src/cli/generate/sdk.js";
import { startPingServer } from "../support/ping-server.js";
import { describeIf, describeWithShared } from "../support/requirements.js";
import { corpusSet } from "./corpus.js";
import { EVERY_TYPE } from "./every-type.js";
import {
  folderWith,
  generate,
  metric,
  metricsFile,
  oneMetric,
  ping,
  pingsFile,
  projectWith,
} from "./fixtures.js";

const run = promisify(execFile);
const javascript = (texts, settings) => generate(texts, { generator: sdkGenerator("javascript"), settings });
const onePing = (fields) => pingsFile({ usage: ping(fields) });
const QML = "/usr/lib/qt6/bin/qml";

test("generated JavaScript of every type records into a valid ping", async () => {
  const server = await startPingServer();
  const script = `
    import Glean from "glean-telemetry/node";
    import * as all from "./all.js";
    import { total } from "./other.js";
    import { usage, UsageReasonCodes } from "./pings.js";
    Glean.initialize("app", true, { serverEndpoint: "${server.url}", dataPath: "data" });
    all.import_.add(2);
    all._2fa.add();
    all.labeled['it\\'s "odd"'].add();
    all.labeled.undeclared.add();
    all.labeledTiming.load.accumulateSingleSample(2);
    all.labeledMemory.heap.accumulate(1);
    all.labeledCustom.size.accumulateSingleSample(15);
    all.dual.get("undeclared", "any").add();
    all.object.set({ "odd key": ["a", 1] });
    all.hits.addToNumerator(1);
    total.add(4);
    all.event.record({ "a-b c": true, class: "x" });
    usage.submit(UsageReasonCodes.UserAction);
    await Glean.shutdown();`;
  const cwd = projectWith({ ...javascript(EVERY_TYPE).files, "main.js": script });
  await run(process.execPath, ["main.js"], { cwd });

  const [{ payload }] = server.accepted("usage");
  expect(payload).toMatchObject({
    ping_info: { reason: "user_action" },
    events: [{ name: "event", extra: { "a-b c": "true", class: "x" } }],
    metrics: {
      counter: { "all.import": 2, "all._2fa": 1, "other.total": 4 },
      labeled_counter: { "all.labeled": { 'it\'s "odd"': 1, __other__: 1 } },
      labeled_timing_distribution: { "all.labeled_timing": { load: { sum: 2e9 } } },
      labeled_memory_distribution: { "all.labeled_memory": { heap: { sum: 1024 } } },
      labeled_custom_distribution: { "all.labeled_custom": { size: { sum: 15 } } },
      dual_labeled_counter: { "all.dual": { __other__: { any: 1 } } },
      object: { "all.object": { "odd key": ["a", 1] } },
      rate: { "all.hits": { numerator: 1, denominator: 4 } },
    },
  });
  expect(server.accepted("delete")).toHaveLength(1);
});

describeWithShared("real projects' files", () => {
  test.each(["bedrock", "monitor-frontend"])("every event of %s arrives in a valid ping", async (name) => {
    const { paths, inventory } = corpusSet(name);
    const server = await startPingServer();
    const { files } = javascript(paths.map((path) => readFileSync(path, "utf8")));
    const script = `
      import Glean from "glean-telemetry/node";
      Glean.initialize("app", true, { serverEndpoint: "${server.url}", dataPath: "data" });
      const metrics = [];
      for (const file of ${JSON.stringify(Object.keys(files))}) metrics.push(...Object.values(await import("./" + file)));
      // Any property of a labeled metric is a label, so only a function counts.
      for (const metric of metrics) if (typeof metric.record === "function") metric.record();
      await Glean.shutdown();`;
    await run(process.execPath, ["main.js"], { cwd: projectWith({ ...files, "main.js": script }) });

    const received = server.accepted("events").flatMap(({ payload }) => payload.events);
    const declared = Object.keys(inventory.metrics).filter((id) => inventory.metrics[id].type === "event");
    expect(received.map(({ category, name }) => `${category}.${name}`).sort()).toEqual(declared.sort());
  });
});

test("names are converted as glean_parser converts them", () => {
  const { files } = generate([
    metricsFile({ "my_cat.sub_2x": { _r__a: metric() } }),
    pingsFile({ "first-run": ping({ reasons: { fooBar: "" } }) }),
  ]);
  expect(Object.keys(files)).toEqual(["myCatSub2x.ts", "pings.ts"]);
  expect(files["myCatSub2x.ts"]).toContain("export const rA =");
  expect(files["pings.ts"]).toMatch(/const firstRun =[^]*const FirstRunReasonCodes = {\s+Foobar: "fooBar"/);
});

test("the order of the input files does not change the output", () => {
  const files = [
    metricsFile({ app: { b: metric({ type: "string" }) } }),
    metricsFile({ app: { a: metric() } }),
    ...EVERY_TYPE,
  ];
  expect(generate(files.toReversed()).files).toEqual(generate(files).files);
});

test("optional facts are passed on only when declared", () => {
  const declared = {
    type: "boolean",
    data_sensitivity: ["web_activity"],
    telemetry_mirror: "A_MIRROR",
    metadata: { permit_non_commutative_operations_over_ipc: true },
  };
  expect(generate(oneMetric(declared)).files["app.ts"]).toMatch(
    /dataSensitivity: \["stored_content"\],\s+telemetryMirror: "A_MIRROR",\s+permitNonCommutativeOperationsOverIpc: true/,
  );
  expect(generate(oneMetric({ data_sensitivity: [] })).files["app.ts"]).not.toMatch(
    /dataSensitivity|telemetryMirror|permitNon/,
  );
  expect(
    generate(onePing({ metadata: { ping_schedule: ["unknown", "baseline"] } })).files["pings.ts"],
  ).toContain('pingSchedule: ["baseline"]');
  expect(generate(onePing()).files["pings.ts"]).not.toMatch(/pingSchedule|__PURE__/);
});

test("an expired metric is generated, disabled", () => {
  expect(generate(oneMetric({ expires: "expired" })).files["app.ts"]).toContain("disabled: true");
});

test.each([{ use_ohttp: true }, { uploader_capabilities: ["ohttp"] }])(
  "metadata %j counts as a capability",
  (metadata) => {
    const { files } = generate(onePing({ metadata: { ...metadata, include_info_sections: false } }));
    expect(files["pings.ts"]).toContain('uploaderCapabilities: ["ohttp"]');
  },
);

const mirrored = (fields) => metric({ telemetry_mirror: "A_PROBE", ...fields });

// prettier-ignore
test.each([
  ["two metrics with one name", metricsFile({ app: { a_1: metric(), a1: metric() } }), /"app.a_1" and "app.a1" both become the name "a1"/],
  ["two pings with one name", pingsFile({ "a-1": ping(), a1: ping() }), /both become the name "a1"/],
  ["two reasons with one name", onePing({ reasons: { a_b: "", "a-b": "" } }), /reason code "AB"/],
  ["two categories with one file", metricsFile({ "a.b": { x: metric() }, a_b: { y: metric() } }), /file name/],
  ["files that differ only in case", metricsFile({ ab: { x: metric() }, a_b: { y: metric() } }), /file name/],
  ["a category that would be the pings file", metricsFile({ pings_: { x: metric() } }), /cannot be used/],
  ["an unknown denominator", metricsFile({ app: { total: metric(), hits: metric({ type: "rate", denominator_metric: "app.totl" }) } }), /not defined.*did you mean "app.total"/],
  ["a denominator that is no counter", oneMetric({ type: "rate", denominator_metric: "app.thing" }), /not a counter/],
  ["an ohttp ping with info sections", onePing({ uploader_capabilities: ["ohttp"] }), /cannot have the info sections/],
  ["a use_ohttp ping with info sections", onePing({ metadata: { use_ohttp: true } }), /cannot have the info sections/],
  ["a use_ohttp that is no boolean", onePing({ metadata: { use_ohttp: "true" } }), /true or false/],
  ["capabilities that are no list", onePing({ metadata: { uploader_capabilities: "ohttp" } }), /list of strings/],
  ["a mirror on a type without one", metricsFile({ app: { a: mirrored({ type: "labeled_string" }) } }), /cannot have a "telemetry_mirror"/],
  ["a mirror on a rate with a denominator", metricsFile({ app: { a: mirrored({ type: "rate", denominator_metric: "app.b" }), b: metric() } }), /external denominator/],
  ["one probe for two metrics", metricsFile({ app: { a: mirrored(), b: mirrored() } }), /already mirrors app.a/],
  ["a mirror with another lifetime", metricsFile({ app: { a: mirrored({ lifetime: "user" }) } }), /GIFFT_NON_PING_LIFETIME/],
])("%s is a positioned error, and nothing is generated", (_, text, message) => {
  const { errors, files } = generate(text);
  expect(errors).toEqual([expect.stringMatching(message)]);
  expect(errors[0]).toMatch(/^(?!1:1)\d+:\d+ /);
  expect(files).toEqual({});
});

test("a mirror may have another lifetime if it says so, and a histogram may share a scalar's name", () => {
  const app = {
    a: mirrored({ lifetime: "user", no_lint: ["GIFFT_NON_PING_LIFETIME"] }),
    b: mirrored({ telemetry_mirror: "h#A_PROBE" }),
  };
  expect(generate(metricsFile({ app })).diagnostics).toEqual([]);
});

describe("settings", () => {
  const importOf = (options) => /from "(.*)\/private/.exec(generate(oneMetric(), options).files["app.ts"])[1];

  test("imports use the name that the package is installed under, or import_from", () => {
    expect(importOf({ output: join(projectWith({}), "src/generated") })).toBe("glean-telemetry");
    expect(importOf({ output: join(projectWith({}, "@mozilla/glean"), "src/generated") })).toBe(
      "@mozilla/glean",
    );
    expect(
      importOf({
        output: folderWith({ "node_modules/@mozilla/glean/package.json": '{"name":"@mozilla/glean"}' }),
      }),
    ).toBe("glean-telemetry");
    expect(importOf({ settings: { import_from: "../sdk" } })).toBe("../sdk");
  });

  test.each([
    ["0", "1970-01-01T00:00:00.000Z"],
    ["2024-02-03T04:05:06+02:00", "2024-02-03T04:05:06.000Z"],
  ])("build_date=%s is %s in every time zone", async (date, expected) => {
    const { files } = javascript([], { with_buildinfo: "True", build_date: date });
    const { buildDate } = await import(
      join(folderWith({ "info.mjs": files["gleanBuildInfo.js"] }), "info.mjs")
    );
    expect(buildDate.toISOString()).toBe(expected);
  });

  test.each([
    [{ platform: "ios" }, /platform must be/],
    [{ platform: "qt" }, /needs the QML module's version/],
    [{ with_buildinfo: "true", build_date: "2024-02-31" }, /build_date must be/],
  ])("%j is refused", (settings, message) => {
    expect(() => javascript(oneMetric(), settings)).toThrow(message);
  });
});

describeIf(existsSync(QML), "Qt's qml is not installed", "platform=qt", () => {
  test("Qt runs the scripts of every type, and evaluates each once", async () => {
    const { files } = javascript(EVERY_TYPE, { platform: "qt", version: "1.0" });
    expect(files.qmldir).toBe(
      "All 1.0 all.js\nOther 1.0 other.js\nPings 1.0 pings.js\ndepends org.mozilla.Glean 1.0\n",
    );
    const classes = [
      ...new Set(
        Object.values(files)
          .join()
          .match(/(?<=_private\.)\w+/g),
      ),
    ];
    const cwd = folderWith({
      ...Object.fromEntries(Object.entries(files).map(([name, code]) => [`generated/${name}`, code])),
      // Stands in for the SDK: each class only remembers what it was made with.
      "org/mozilla/Glean/qmldir": "module org.mozilla.Glean\nGlean 1.0 glean.js\n",
      "org/mozilla/Glean/glean.js": `.pragma library\nvar made = []; var _private = {};
        ${JSON.stringify(classes)}.forEach(function (name) {
          _private[name] = function (meta) { this.id = name + " " + meta.name; made.push(this.id); };
        });`,
      "Second.qml": 'import QtQuick\nimport "generated"\nQtObject { property var ping: Pings.usage }',
      "main.qml": `import QtQuick\nimport org.mozilla.Glean 1.0\nimport "generated"
        Window {
          property var second: Second {}
          Component.onCompleted: {
            const usages = Glean.made.filter((id) => id === "PingType usage").length;
            console.warn([All.import_.id, All.uuid.id, Other.total.id, Pings.UsageReasonCodes.UserAction, usages]);
            Qt.callLater(Qt.quit);
          }
        }`,
    });
    const env = {
      ...process.env,
      QT_QPA_PLATFORM: "offscreen",
      QML_DISABLE_DISK_CACHE: "1",
      QT_FORCE_STDERR_LOGGING: "1",
    };
    const { stderr } = await run(QML, ["-I", ".", "main.qml"], { cwd, env, timeout: 30_000 });
    expect(stderr).toContain(
      "CounterMetricType import,UuidMetricType uuid,DenominatorMetricType total,user_action,1",
    );
  });
});
