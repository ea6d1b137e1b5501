import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import * as features from "../../src/core/api/index.js";
import { testResetGlean } from "../../src/entry/testing.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { describeInQml, startScript } from "./qml.js";

const modules = import.meta.glob(["../../src/core/metrics/types/*.ts", "../../src/core/ping-type.ts"], {
  eager: true,
});

const start = (server, enabled = true) => `
  var meta = name => ({ category: "app", name, sendInPings: ["usage"], lifetime: "ping", disabled: false });
  var count = new Glean._private.CounterMetricType(meta("count"));
  var usage = new Glean._private.PingType({ name: "usage", includeClientId: true, sendIfEmpty: true });
  Glean.initialize("app", ${enabled}, { serverEndpoint: "${server.url}", osVersion: "12", architecture: "arm64" });`;

const SUBMIT_AND_QUIT = "usage.submit(); Glean.shutdown().then(() => Qt.quit());";

/** As text, so that it runs in both engines. `types` gives a metric class by its module's name. */
const RECORD_EVERY_TYPE = String.raw`
  var meta = name => ({ category: "all", name, sendInPings: ["usage"], lifetime: "ping", disabled: false });
  var make = (type, ...rest) => new (types(type))(meta(type), ...rest);
  make("boolean").set(true);
  make("counter").add(Number.MAX_SAFE_INTEGER);
  make("custom_distribution", 1, 1000, 20, "exponential").accumulateSamples([0, 7, 5000]);
  make("datetime", "day").set(new Date(2024, 2, 1, 12));
  make("denominator", [meta("numerator")]).add(3);
  make("numerator").addToNumerator(1);
  make("dual_labeled_counter").get("__proto__", "1").add();
  var labeled = make("labeled", types("timing_distribution"), undefined, "second");
  for (var n = 0; n < 20; n++) labeled[n % 2 ? n : "label " + n].accumulateSingleSample(n * 1000);
  make("memory_distribution", "gigabyte").accumulateSamples([1, 5, 2000]);
  make("object", { type: "array", items: { type: "object", properties: { a: { type: "number" } } } }).set([{ a: 1.5 }]);
  make("quantity").set(-1);
  make("rate").addToDenominator(2);
  make("string").set("'); DROP TABLE items; -- é漢😀\u0000 half \ud83d");
  make("string_list").set(["a", "😀".repeat(30)]);
  make("text").set("line\n".repeat(5000));
  make("timespan", "second").setRawNanos(3e9);
  make("timing_distribution").accumulateSamples([1, 1024, 33554432, 6e11]);
  make("url").set("https://example.com/?a=b");
  make("uuid").set("0b4c5f0e-58a8-4c5e-9c59-6f0d6f3b7a10");
  var event = make("event", ["n"]);
  for (var n = 0; n < 40; n++) event.recordWithTime(n % 2 ? 5 : 9, { n });
  Glean.setExperimentActive("colour", "blue", { shade: "dark" });`;

describeInQml("in QML's engine", () => {
  test("every metric type gives the ping that it gives in Node, over a restart", async () => {
    let expected;
    const spy = {
      name: "spy",
      beforePing: (payload) => void (expected = payload),
    };
    vi.spyOn(console, "warn").mockImplementation(() => {});
    vi.stubEnv("TZ", "UTC");
    testResetGlean("app", true, { plugins: [spy] });
    const typeCalled = (name) =>
      Object.entries(modules).find(([path]) => path.endsWith(`/${name}.ts`))[1].default;
    new Function("types", "Glean", RECORD_EVERY_TYPE)(typeCalled, features);
    new (typeCalled("ping-type"))({ name: "usage", includeClientId: true }).submit();
    features.persistPingLifetimeData();

    const server = await startPingServer();
    const home = scratchFolder();
    const types = `var types = name => Glean._private[name.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase()) + "MetricType"];`;
    // Quitting without `shutdown` stores it all too.
    const logs = await startScript(
      home,
      `${start(server)} ${types} ${RECORD_EVERY_TYPE} Qt.callLater(Qt.quit);`,
    ).ended;
    expect(logs.filter((line) => !/^\(Glean\.all\.\w+\) invalid_/.test(line))).toEqual([]);
    expect(await startScript(home, start(server) + SUBMIT_AND_QUIT).ended).toEqual([]);

    const { payload } = server.accepted("usage")[0];
    const outline = ({ events }) => events.map(({ timestamp, extra }) => [timestamp, extra.n]);
    expect(payload.metrics).toEqual(expected.metrics);
    expect(outline(payload)).toEqual(outline(expected));
    expect(payload.client_info).toMatchObject({ os_version: "12", architecture: "arm64" });
  });

  test("a refused ping is retried under its document id, though there is no setTimeout", async () => {
    const statuses = [503, 503, 200];
    const server = await startPingServer({ respond: () => statuses.shift() });
    const app = startScript(
      scratchFolder(),
      `${start(server)} console.log(typeof setTimeout); usage.submit();`,
    );
    const [{ url }] = await server.waitFor(1);
    expect(server.requests.map((request) => request.url)).toEqual([url, url, url]);
    expect(app.lines()).toEqual(["undefined", expect.stringMatching(/Upload failed.*503/)]);
  });

  test("a running instance keeps its data, which is stored unasked and adopted once its lease is over", async () => {
    const server = await startPingServer();
    const home = scratchFolder();
    const pause = `Qt.createQmlObject("import QtQml 2.0; Timer { interval: 600; running: true }", Qt.application)`;
    const first = startScript(
      home,
      `${start(server)} count.add(5); ${pause}.triggered.connect(() => console.log("waited"));`,
    );
    await vi.waitFor(() => expect(first.lines()).toEqual(["waited"]), { timeout: 30_000 });
    await startScript(home, `${start(server)} count.add(); ${SUBMIT_AND_QUIT}`).ended;
    first.child.kill("SIGKILL");

    writeFileSync(
      join(home, "lease.js"),
      `.import QtQuick.LocalStorage 2.0 as Sql
       function age() {
         Sql.LocalStorage.openDatabaseSync("glean-1-app", "", "", 0).transaction(
           (sql) => sql.executeSql("UPDATE items SET text = text - 60000 WHERE key LIKE 'writer.%'"));
       }`,
    );
    await startScript(home, `Lease.age(); ${start(server)} ${SUBMIT_AND_QUIT}`, 'import "lease.js" as Lease')
      .ended;
    const payloads = server.accepted("usage").map(({ payload }) => payload);
    expect(payloads.map(({ metrics }) => metrics.counter["app.count"])).toEqual([1, 5]);
    expect(payloads[1].client_info.client_id).toBe(payloads[0].client_info.client_id);
  });

  test("starting with collection off sends a deletion request, and nothing else", async () => {
    const server = await startPingServer();
    const home = scratchFolder();
    for (const enabled of [true, false])
      await startScript(home, start(server, enabled) + SUBMIT_AND_QUIT).ended;
    const [usage, deletion] = server.accepted();
    expect(server.accepted().map(({ name }) => name)).toEqual(["usage", "deletion-request"]);
    expect(deletion.payload.client_info.client_id).toBe(usage.payload.client_info.client_id);
  });

  test("test mode works, and a UUID can be generated before initialize", async () => {
    const code = `
      var id = new Glean._private.UUIDMetricType({ category: "app", name: "id", sendInPings: ["usage"], lifetime: "ping" });
      var early = id.generateAndSet();
      Glean.testResetGlean("app");
      id.set(early);
      id.set("nonsense");
      console.log(id.testGetValue().length, id.testGetNumRecordedErrors(Glean.ErrorType.InvalidValue));
      Qt.callLater(Qt.quit);`;
    expect((await startScript(scratchFolder(), code).ended).at(-1)).toBe("36 1");
  });
});
