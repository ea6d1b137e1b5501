import Glean from "glean-telemetry/node";
import profiler from "glean-telemetry/plugins/profiler";
import Text from "glean-telemetry/private/metrics/text";
import Ping from "glean-telemetry/private/ping";
import { expect, onTestFinished, test } from "vitest";
import { appInMemory, meta } from "./app.js";
import { checkOut, errors } from "./fixtures/shop.js";

/** Starts the SDK with the plugin, and returns what gives the entries made since the last time. */
function startProfiling() {
  const delivered = [];
  const observer = new PerformanceObserver((list) => delivered.push(...list.getEntries()));
  observer.observe({ entryTypes: ["mark", "measure"] });
  onTestFinished(() => observer.disconnect());
  appInMemory().start([profiler()]);
  return () => [...delivered.splice(0), ...observer.takeRecords()];
}

test("recordings, timers and submissions become entries, in YAML spelling", async () => {
  const entries = startProfiling();
  checkOut();
  const [add, record, timer] = entries().sort((one, other) => one.startTime - other.startTime);
  expect([add.entryType, add.name, add.detail]).toEqual([
    "mark",
    "Glean shop.check_out.card_errors[timed_out] add",
    { type: "counter", category: "shop.check_out", name: "card_errors", label: "timed_out", value: 2 },
  ]);
  expect([record.name, record.detail.value]).toEqual(["Glean shop.check_out.tap record", { id: "pay" }]);
  expect([timer.entryType, timer.name]).toEqual([
    "measure",
    "Glean shop.check_out.wait_time stopAndAccumulate",
  ]);
  expect(timer.duration).toBeGreaterThanOrEqual(5);

  new Ping({ name: "usage", includeClientId: true, reasonCodes: ["paid"] }).submit("paid");
  await Glean.flush();
  expect(entries()).toMatchObject([
    { name: "Glean ping usage submit", detail: { name: "usage", reason: "paid" } },
  ]);
});

test("every call makes an entry, none stays in the timeline, and the application's own do", () => {
  const entries = startProfiling();
  performance.mark("own");
  onTestFinished(() => performance.clearMarks());
  checkOut();
  for (let index = 0; index < 1_000; index++) errors.declined.add();
  expect(entries()).toHaveLength(1_004);
  expect(performance.getEntries().map(({ name }) => name)).toEqual(["own"]);
});

test("a long text is cut, and after shutdown no entry is made", async () => {
  const entries = startProfiling();
  new Text(meta("essay")).set("x".repeat(100_000));
  expect(entries()[0].detail.value).toHaveLength(1_024);
  await Glean.shutdown();
  checkOut();
  expect(entries()).toEqual([]);
});
