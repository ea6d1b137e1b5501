import fc from "fast-check";
import { connectToChild, connectToParent } from "glean-telemetry/child";
import { testResetGlean } from "glean-telemetry/testing";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { pipelineViolations } from "../support/ping-schema.js";
import { describeWithShared } from "../support/requirements.js";
import * as metrics from "./fixtures/metrics.js";

/** A real child's batch, as JSON, and its way into this process. */
let batchJson;
let deliver;

beforeAll(() => {
  const script = `
    import { connectToParent } from "glean-telemetry/child";
    import * as m from "./metrics.js";
    connectToParent({ send: (message) => message.says === "batch" && console.log(JSON.stringify(message)), listen() {} });
    m.jobs.add(2); m.duration.accumulateSingleSample(3); m.hits.addToNumerator(1); m.tags.add("a"); m.seen.set(true);
    m.byKind.a.add(); m.byBoth.get("k1", "c").add(); m.waitByKind.a.accumulateSingleSample(1);
    m.done.record({ by: "child" });
    (await import("glean-telemetry/child")).flushToParent();`;
  const cwd = fileURLToPath(new URL("fixtures", import.meta.url));
  batchJson = execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd }).toString();
  connectToChild({ send() {}, listen: (receive) => (deliver = receive) });
});

afterEach(() => vi.restoreAllMocks());

function pingAfter(...messages) {
  const payloads = [];
  const plugin = { name: "spy", afterCollection: (payload) => payloads.push(JSON.stringify(payload)) };
  testResetGlean("app", true, { plugins: [plugin] });
  messages.forEach(deliver);
  metrics.work.submit();
  metrics.jobs.testGetValue();
  return JSON.parse(payloads.at(-1));
}

const pathsIn = (node) =>
  typeof node === "object" && node
    ? Object.keys(node).flatMap((key) => [[key], ...pathsIn(node[key]).map((path) => [key, ...path])])
    : [];

test("a malformed recording is counted against its metric, and costs the rest of its batch nothing", () => {
  vi.spyOn(console, "warn").mockImplementation(() => {});
  const { metrics: sent, events } = pingAfter(JSON.parse(batchJson.replace("[0,2]", '[0,"2"]')));
  expect(sent.counter).toBeUndefined();
  expect(sent.labeled_counter["glean.error.invalid_type"]).toEqual({ "job_queue.jobs": 1 });
  expect([sent.string_list, events.length]).toEqual([{ "job_queue.tags": ["a"] }, 1]);
});

test("what is not a channel is refused with a log line", () => {
  const error = vi.spyOn(console, "error").mockImplementation(() => {});
  for (const wrong of [undefined, null, 3, {}]) connectToChild(wrong);
  testResetGlean("app");
  connectToParent({ send() {}, listen() {} });
  expect(error.mock.calls.map((parts) => parts.join(" "))).toEqual([
    ...Array(4).fill(expect.stringContaining("connectToChild needs a Worker")),
    expect.stringContaining("has called initialize cannot be a child"),
  ]);
});

describeWithShared("a damaged message", () => {
  test("never makes a ping invalid, and is never taken for a fault of ours", () => {
    vi.spyOn(console, "warn").mockImplementation(() => {});
    const error = vi.spyOn(console, "error");
    const oddities = fc.constantFrom(
      ...[NaN, Infinity, -1, 0.5, 1e300, undefined, null, 1n, Array(3), { x: 1 }, [[]], "x".repeat(600)],
      ...["#", "__proto__", "event", "counter", "rate", "string", "labeled_counter", "job_queue.jobs", ""],
    );
    const damage = fc.tuple(
      fc.constantFrom(...pathsIn(JSON.parse(batchJson))),
      fc.oneof(oddities, fc.anything()),
    );
    fc.assert(
      fc.property(damage, ([path, value]) => {
        const message = JSON.parse(batchJson);
        path.slice(0, -1).reduce((node, key) => node[key], message)[path.at(-1)] = value;
        expect(pipelineViolations(pingAfter(JSON.parse(batchJson), message))).toEqual([]);
        expect(error).not.toHaveBeenCalled();
      }),
      { numRuns: 500 },
    );
  });
});
