import { writeFileSync } from "node:fs";
import { join } from "node:path";
import Glean, {
  getRegisteredPingNames,
  handleClientActive,
  handleClientInactive,
} from "glean-telemetry/node";
import lifecycle from "glean-telemetry/plugins/lifecycle";
import Counter from "glean-telemetry/private/metrics/counter";
import Text from "glean-telemetry/private/metrics/text";
import Ping from "glean-telemetry/private/ping";
import { afterEach, describe, expect, test, vi } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { captureLog } from "../support/log.js";
import { APP_ID, appInMemory, meta, startApp, startProcess, until, wakingUp } from "./app.js";

const HOUR_MS = 3_600_000;
const reasons = (pings) => pings.map((ping) => (ping.payload ?? ping).ping_info.reason);
const at = (day, hour) => new Date(2030, 0, day, hour);

afterEach(() => vi.useRealTimers());

test("importing and creating the plugin registers no ping", () => {
  lifecycle();
  expect(getRegisteredPingNames()).toEqual([]);
});

describe("the baseline ping", () => {
  test("marks each change of activity once, and only the inactive one has a duration", async () => {
    vi.useFakeTimers();
    const app = appInMemory();
    app.start([lifecycle()]);
    handleClientActive();
    await vi.advanceTimersByTimeAsync(7_000);
    handleClientInactive();
    handleClientInactive();
    handleClientActive();

    const pings = await app.sent("baseline");
    expect(reasons(pings)).toEqual(["active", "inactive", "active"]);
    expect(pings.map(({ metrics }) => metrics?.timespan?.["glean.baseline.duration"].value)).toEqual([
      undefined,
      7,
      undefined,
    ]);
    expect(pings[1].metrics.labeled_counter["glean.validation.pings_submitted"]).toMatchObject({
      baseline: 1,
      health: 1,
    });
  });

  test("reports a killed process with its own build, but not one that lives or ended in order", async () => {
    const server = await startPingServer();
    const config = { serverEndpoint: server.url, dataPath: scratchFolder() };
    const start = async (appBuild) => {
      const app = await startProcess(`
        import lifecycle from "glean-telemetry/plugins/lifecycle";
        Glean.initialize("${APP_ID}", true, { ...${JSON.stringify({ ...config, appBuild })}, plugins: [lifecycle()] });
        await Glean.flush()`);
      return app;
    };
    const dirty = () => server.accepted("baseline").filter((ping) => reasons([ping])[0] === "dirty_startup");

    const crashing = await start("1");
    await (await start("1")).end();
    const orderly = await start("1");
    expect(dirty()).toEqual([]);

    // The orderly exit comes later, and must not hide the crash.
    await orderly.run("Glean.shutdown()");
    await crashing.kill();
    await (await start("2")).end();
    await start("2");
    expect(dirty().map(({ payload }) => payload.client_info.app_build)).toEqual(["1"]);
  });

  test("a wake-up is no start, and the client stays as active or inactive as it was", async () => {
    vi.useFakeTimers();
    const app = appInMemory();
    app.start([lifecycle()]);
    await app.sent("baseline");
    await vi.advanceTimersByTimeAsync(5_000);
    app.start([wakingUp, lifecycle()]);
    handleClientInactive();
    await app.sent("baseline");
    app.start([wakingUp, lifecycle()]);

    const pings = await app.sent("baseline");
    expect(reasons(pings)).toEqual(["active", "inactive"]);
    expect(pings[1].metrics.timespan["glean.baseline.duration"].value).toBe(5);
    expect(await app.sent("health")).toHaveLength(1);
  });
});

describe("the metrics ping", () => {
  const sales = new Counter(meta("sales", { sendInPings: ["metrics"] }));

  /** A first run on the evening of the 1st, which leaves one sale. */
  async function afterFirstRun() {
    vi.useFakeTimers({ now: at(1, 20) });
    const app = appInMemory();
    app.start([lifecycle()], { appBuild: "1" });
    sales.add();
    expect(await app.sent("metrics")).toEqual([]);
    return app;
  }

  test.each([
    ["upgrade", at(1, 22), "2", ["upgrade"], ["upgrade", "reschedule"]],
    ["the same day", at(1, 22), "1", [], ["tomorrow"]],
    ["the next day before 04:00", at(2, 1), "1", [], ["today"]],
    ["the next day after 04:00", at(2, 9), "1", ["overdue"], ["overdue", "reschedule"]],
  ])("after a start on %s", async (_title, now, appBuild, atOnce, withinADay) => {
    const app = await afterFirstRun();
    vi.setSystemTime(now);
    app.start([lifecycle()], { appBuild });
    expect(reasons(await app.sent("metrics"))).toEqual(atOnce);

    await vi.advanceTimersByTimeAsync(24 * HOUR_MS);
    const pings = await app.sent("metrics");
    expect(reasons(pings)).toEqual(withinADay);
    expect(pings[0].metrics.counter["shop.sales"]).toBe(1);
    expect(pings[0].client_info.app_build).toBe("1");
    expect(pings.at(-1).ping_info.end_time).toContain("T04:00:00");
  });

  test("is sent soon after a device wakes that slept through 04:00", async () => {
    const app = await afterFirstRun();
    vi.setSystemTime(at(2, 8));
    await vi.advanceTimersByTimeAsync(HOUR_MS / 4);
    expect(reasons(await app.sent("metrics"))).toEqual(["reschedule"]);
  });

  test("is not put off by a clock that is set back a year", async () => {
    const app = await afterFirstRun();
    vi.setSystemTime(at(-365, 8));
    await vi.advanceTimersByTimeAsync(24 * HOUR_MS);
    expect(await app.sent("metrics")).toHaveLength(1);
  });

  test("stops with collection, and goes on with it", async () => {
    const app = await afterFirstRun();
    Glean.setCollectionEnabled(false);
    await vi.advanceTimersByTimeAsync(24 * HOUR_MS);
    Glean.setCollectionEnabled(true);
    sales.add(5);
    expect(await app.sent("metrics")).toEqual([]);
    await vi.advanceTimersByTimeAsync(24 * HOUR_MS);
    expect((await app.sent("metrics")).map(({ metrics }) => metrics.counter["shop.sales"])).toEqual([5]);
  });

  test("is not sent again by a process that starts beside the one that sent it", async () => {
    const server = await startPingServer();
    const dataPath = scratchFolder();
    const start = (day) =>
      startProcess(`
        import lifecycle from "glean-telemetry/plugins/lifecycle";
        import Counter from "glean-telemetry/private/metrics/counter";
        const now = ${+at(day, 9)};
        globalThis.Date = class extends Date {
          constructor(...parts) { super(...(parts.length ? parts : [now])); }
          static now = () => now;
        };
        Glean.initialize("${APP_ID}", true, { ...${JSON.stringify({ serverEndpoint: server.url, dataPath })}, plugins: [lifecycle()] });
        new Counter(meta("starts", { sendInPings: ["metrics"], lifetime: "user" })).add();
        await Glean.flush()`);
    await (await start(1)).end();
    await start(2);
    await start(2);
    expect(reasons(server.accepted("metrics"))).toEqual(["overdue"]);
  });
});

describe("the health ping", () => {
  const usage = () => new Ping({ name: "usage", includeClientId: true, sendIfEmpty: true });

  test("counts starts, and tells what the last run left and how its uploads went", async () => {
    captureLog();
    const statuses = [400, 503];
    const server = await startPingServer({
      respond: ({ name }) => (name === "usage" && statuses.shift()) || 200,
    });
    const dataPath = startApp(server, [lifecycle()]);
    await Glean.flush();
    usage().submit();
    usage().submit();
    await server.waitFor(1, "usage");
    await Glean.shutdown();

    // With a clock that is ahead, so that the ping does not look older than the next run.
    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000);
    startApp(undefined, [], { dataPath });
    usage().submit();
    await Glean.shutdown();
    clock.mockRestore();

    startApp(server, [lifecycle()], { dataPath });
    const [first, { payload }] = await server.waitFor(2, "health");
    expect(first.payload.metrics.counter["glean.health.init_count"]).toBe(1);
    expect(payload.ping_info.reason).toBe("pre_init");
    expect(payload.metrics.counter).toEqual({
      "glean.health.init_count": 2,
      "glean.upload.pending_pings": 1,
    });
    expect(payload.metrics.labeled_counter["glean.upload.ping_upload_failure"]).toEqual({
      status_code_4xx: 1,
      status_code_5xx: 1,
    });
    expect(Object.keys(payload.metrics.timing_distribution).sort()).toEqual([
      "glean.upload.send_failure",
      "glean.upload.send_success",
      "glean.validation.shutdown_wait",
    ]);
    const sizes = payload.metrics.memory_distribution;
    expect(sizes["glean.upload.pending_pings_directory_size"].sum).toBeGreaterThan(100);
    expect(sizes["glean.database.size"].sum).toBeGreaterThan(100);
  });

  test("tells of pings dropped by the quota and for their size", async () => {
    captureLog();
    const app = appInMemory();
    app.start([lifecycle()], { httpClient: undefined, serverEndpoint: undefined, maxPendingPingsCount: 2 });
    usage().submit();
    for (let index = 0; index < 6; index++) new Text(meta(`essay${index}`)).set("x".repeat(200_000));
    usage().submit();
    app.start([lifecycle()]);

    const { metrics } = (await app.sent("health")).at(-1);
    expect(metrics.labeled_counter["glean.upload.pending_pings_deleted"]).toEqual({ count_quota: 1 });
    expect(metrics.memory_distribution["glean.upload.discarded_exceeding_pings_size"].sum).toBeGreaterThan(
      1.2e6,
    );
  });

  test("names the kind of a storage failure, and no path", async () => {
    captureLog();
    const server = await startPingServer();
    const dataPath = join(scratchFolder(), "file");
    writeFileSync(dataPath, "");
    startApp(server, [lifecycle()], { dataPath });
    await until(() => expect(server.accepted("health")).toHaveLength(1));
    expect(server.accepted("health")[0].payload.metrics.string).toEqual({
      "glean.database.load_error": "ENOTDIR",
    });
  });
});
