import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { connectToChild, testFlushAllChildren } from "glean-telemetry/child";
import Glean, { applyServerKnobsConfig } from "glean-telemetry/node";
import mirror from "glean-telemetry/plugins/mirror";
import permissions from "glean-telemetry/plugins/permissions";
import { testResetGlean, testUninitializeGlean } from "glean-telemetry/testing";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import * as metrics from "./fixtures/metrics.js";

const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** Each runs `body` in a new child. `body` is sent as text, so it can use only its parameter. */
const HOSTS = {
  "a worker thread"(body) {
    const worker = new Worker(fixture("child.js"), { argv: [body], execArgv: [] });
    onTestFinished(() => worker.terminate());
    connectToChild(worker);
    return Object.assign(worker, { ended: once(worker, "exit"), tell: worker.postMessage });
  },
  "a forked process"(body) {
    const child = fork(fixture("child.js"), [`${body}`], { execArgv: [] });
    onTestFinished(() => child.kill());
    connectToChild(child);
    const ended = Promise.all([once(child, "exit"), once(child, "disconnect")]);
    return Object.assign(child, { ended, tell: child.send });
  },
};

beforeEach(() => testResetGlean("app"));

test("four threads and four processes add up exactly, in a valid ping", async () => {
  const server = await startPingServer();
  testUninitializeGlean();
  Glean.initialize("app", true, { serverEndpoint: server.url, dataPath: scratchFolder() });
  const children = Object.values(HOSTS).flatMap((start, host) =>
    [0, 1, 2, 3].map((nth) => start(`(m) => { m.connect(); m.recordLoad("${host}-${nth}"); }`)),
  );
  await Promise.all(children.map(({ ended }) => ended));
  metrics.work.submit();
  await Glean.shutdown();

  const { metrics: sent, events } = server.accepted("work")[0].payload;
  expect(sent.counter).toEqual({ "job_queue.jobs": 800_000 });
  const { sum, values } = sent.timing_distribution["job_queue.duration"];
  expect([sum, Object.values(values)]).toEqual([800_000 * 2e6, [800_000]]);
  expect(events).toHaveLength(8_000);
  const inOrder = Array.from({ length: 1_000 }, (_, index) => `${index * 100}`);
  for (const by of new Set(events.map(({ extra }) => extra.by))) {
    expect(events.filter(({ extra }) => extra.by === by).map(({ extra }) => extra.index)).toEqual(inOrder);
  }
});

test("a cluster worker that the primary disconnects sends what it holds", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [fixture("cluster.js")]);
  expect(stdout).toBe("7\n");
});

test("events that a process cannot get rid of are dropped and counted", async () => {
  const child = HOSTS["a forked process"]((m) => {
    m.connect();
    // As Node answers while the pipe is full.
    const { send } = process;
    const written = [];
    process.send = (_message, callback) => !written.push(callback);
    for (let count = 0; count < 2_000; count++) m.flushToParent(m.jobs.add());
    process.send = send;
    m.flushToParent(m.done.record({ by: "dropped" }));
    for (const callback of written) callback();
    m.done.record({ by: "kept" });
  });
  await child.ended;
  expect(metrics.done.testGetValue().map(({ extra }) => extra.by)).toEqual(["kept"]);
  expect(metrics.done.testGetNumRecordedErrors("invalid_overflow")).toBe(1);
});

test("a thread's events are dropped and counted while its parent is blocked, and only then", async () => {
  const child = HOSTS["a worker thread"](async (m) => {
    m.connect();
    m.tell("connected");
    const blocked = await m.hear();
    for (let count = 0; count < 2_000; count++) m.flushToParent(m.jobs.add());
    m.flushToParent(m.done.record({ by: "dropped" }));
    Atomics.store(blocked, 0, 1);
    Atomics.notify(blocked, 0);
    m.tell("sent");
    await m.hear();
    m.done.record({ by: "kept" });
  });
  await once(child, "message");
  const blocked = new Int32Array(new SharedArrayBuffer(4));
  child.tell(blocked);
  Atomics.wait(blocked, 0, 0, 30_000);
  await once(child, "message");
  await vi.waitFor(() => expect(metrics.jobs.testGetValue()).toBe(2_000), { timeout: 30_000 });
  child.tell("go on");
  await child.ended;
  expect(metrics.done.testGetValue().map(({ extra }) => extra.by)).toEqual(["kept"]);
  expect(metrics.done.testGetNumRecordedErrors("invalid_overflow")).toBe(1);
});

describe.each(Object.entries(HOSTS))("%s", (_name, start) => {
  function startMirror(enabled) {
    const heard = [];
    const record = ({ name, kind, labels, value, unit }) => heard.push([name, kind, ...labels, value, unit]);
    testResetGlean("app", enabled, { plugins: [mirror({ record }, { all: true })] });
    return heard;
  }

  test("reaches its parent's mirror, sample by sample", async () => {
    const heard = startMirror(true);
    await start((m) => {
      m.connect();
      m.jobs.add(3);
      m.jobs.add(-1);
      m.hidden.add();
      m.byBoth.get("k1", "c").add();
      m.hits.addToNumerator(2);
      m.tags.add("new");
      m.seen.set(true);
      m.done.record({ by: "ada" });
      m.flushToParent();
      for (let sample = 1; sample <= 25_000; sample++) m.lag.disk.accumulateSingleSample(sample);
    }).ended;
    expect(heard.splice(0, 6)).toEqual([
      ["job_queue.jobs", "add", 3, undefined],
      ["job_queue.by_both", "add", "k1", "c", 1, undefined],
      ["job_queue.hits", "add", "numerator", 2, undefined],
      ["job_queue.tags", "append", "new", undefined],
      ["job_queue.seen", "set", true, undefined],
      ["job_queue.done", "event", { by: "ada" }, undefined],
    ]);
    expect(heard.join()).toBe(
      Array.from({ length: 25_000 }, (_, index) => [
        "OLD_LAG",
        "sample",
        "disk",
        index + 1,
        "millisecond",
      ]).join(),
    );
  });

  test("is not mirrored for what it recorded while collection was off, however late that arrives", async () => {
    const heard = startMirror(false);
    const child = start(async (m) => {
      m.connect();
      m.jobs.add(1);
      m.essential.add(1);
      m.done.record({ by: "early" });
      const recordedAtMs = Date.now();
      while (Date.now() === recordedAtMs);
      m.tell("recorded");
      await m.hear();
      m.flushToParent();
      m.jobs.add(2);
    });
    await once(child, "message");
    Glean.setCollectionEnabled(true);
    await Glean.flush();
    child.tell("go on");
    await child.ended;
    expect(heard).toEqual([["job_queue.jobs", "add", 2, undefined]]);
  });

  test("keeps what it recorded before connecting, if it was started after an opt-in", async () => {
    await start((m) => m.connect()).ended;
    Glean.setCollectionEnabled(false);
    Glean.setCollectionEnabled(true);
    await Glean.flush();
    await start((m) => m.connect(m.jobs.add(2))).ended;
    expect(metrics.jobs.testGetValue()).toBe(2);
  });

  test("loses what it recorded under a rejected category, even if that is granted before it arrives", async () => {
    const consent = permissions({ delegate: {} });
    consent.setPermissions({ technical: true, interaction: false, persistent_storage: true });
    testResetGlean("app", true, { plugins: [consent] });
    const child = start(async (m) => {
      m.connect();
      // The batch is to wait for the grant, however long that takes.
      globalThis.setTimeout = () => ({ unref() {} });
      m.taps.add(1);
      m.jobs.add(1);
      const recordedAtMs = Date.now();
      while (Date.now() === recordedAtMs);
      m.tell("recorded");
      await m.hear();
      m.flushToParent();
      m.taps.add(2);
    });
    await once(child, "message");
    consent.setPermissions({ interaction: true });
    child.tell("go on");
    await child.ended;
    expect([metrics.taps.testGetValue(), metrics.jobs.testGetValue()]).toEqual([2, 1]);
  });

  test("may send values as long as its parent may record", async () => {
    const record = (m) => {
      m.connect?.();
      m.tags.add("x".repeat(10_000));
      m.done.record({ by: "x".repeat(10_000) });
    };
    record(metrics);
    await start(record).ended;
    const [ownTag, childsTag] = metrics.tags.testGetValue();
    const [ownEvent, childsEvent] = metrics.done.testGetValue();
    expect([childsTag, childsEvent.extra.by]).toEqual([ownTag, ownEvent.extra.by]);
  });

  test("records all that commutes as its parent would, before connecting too", async () => {
    const record = (m) => {
      m.jobs.add(3);
      m.jobs.add(-1);
      m.done.recordWithTime(5, { by: "é😀", index: 1 });
      m.connect?.();
      m.hidden.add();
      m.duration.accumulateSamples([1, 20, 300]);
      m.size.accumulate(4);
      m.depth.accumulateSamples([0, 50, 500]);
      m.hits.addToNumerator(1);
      m.hits.addToDenominator(2);
      m.failed.addToNumerator(1);
      m.tried.add(4);
      m.waitByKind.slow.accumulateSingleSample(2);
      m.seen.set(true);
      m.byKind["__proto__"].add();
      for (let n = 0; n < 20; n++) {
        m.byKind[`kind ${n}`].add();
        m.byState[`s${n}`].add();
        m.byBoth.get(`k${n}`, `c${n}`).add();
        m.tags.add(`tag ${n}`);
      }
    };
    const submit = () => {
      const payloads = [];
      const plugin = { name: "spy", afterCollection: (payload) => payloads.push(payload) };
      testResetGlean("app", true, { plugins: [plugin], enableEventTimestamps: false }, false);
      metrics.work.submit();
      metrics.jobs.testGetValue();
      return payloads.map(({ metrics, events }) => ({ metrics, events }));
    };
    record(metrics);
    const [expected] = submit();
    const warn = vi.spyOn(console, "warn");
    onTestFinished(() => warn.mockRestore());
    await start(record).ended;
    expect(warn.mock.calls.length, "four labels without a place make one log line").toBeLessThan(2);
    expect(submit()).toEqual([expected]);
    expect(expected.metrics.labeled_counter["job_queue.by_kind"].__other__).toBe(5);
  });

  test("is refused whatever depends on order, with one log line each and no error count", async () => {
    const child = start((m) => {
      m.title.set("early");
      m.work.setEnabled(false);
      m.connect();
      m.tags.add("before");
      m.tags.set(["replaced"]);
      m.tags.add("after");
      m.title.set("x".repeat(300));
      m.busy.set(true);
      m.span.setRawNanos(5);
      m.id.generateAndSet();
      m.work.submit();
      m.work.setEnabled(false);
      m.tell(m.logs.filter((line) => !line.includes("invalid_overflow")));
    });
    const [[logs]] = await Promise.all([once(child, "message"), child.ended]);
    const refusedSet = (name) => expect.stringContaining(`job_queue.${name}) Only the parent can set`);
    expect(logs).toEqual([
      expect.stringContaining("A child only records metrics"),
      ...["title", "tags", "busy", "span", "id"].map(refusedSet),
      // Both later calls, folded.
      expect.stringMatching(/A child only records metrics.*only the parent can submit/),
    ]);
    expect(metrics.tags.testGetValue()).toEqual(["before", "after"]);
    for (const name of ["title", "busy", "span", "id"]) expect(metrics[name].testGetValue()).toBeUndefined();
    expect(metrics.title.testGetNumRecordedErrors("invalid_overflow")).toBe(0);
  });

  test("leaves the application's messages alone, even one that is listened for late", async () => {
    const child = start(async (m) => {
      m.connect();
      m.flushToParent(m.jobs.add());
      await new Promise((resolve) => setTimeout(resolve, 50));
      m.tell([await m.hear(), m.byKind.getIdentifier(), m.byKind.someLabel.identifier]);
    });
    const heard = [];
    child.on("message", (message) => heard.push(message)).tell("first");
    await Promise.all([testFlushAllChildren(), child.ended]);
    expect(heard).toEqual([["first", "job_queue.by_kind", "job_queue.by_kind"]]);
    expect(metrics.jobs.testGetValue()).toBe(1);
  });

  test("sends by itself, and at once for testFlushAllChildren, under the parent's Server Knobs", async () => {
    applyServerKnobsConfig('{ "metrics_enabled": { "job_queue.hidden": true } }');
    const child = start(async (m) => {
      m.connect();
      m.hidden.add();
      await m.hear();
      globalThis.setTimeout = () => ({});
      m.tell(m.jobs.add() ?? "recorded");
      await m.hear();
    });
    await vi.waitFor(() => expect(metrics.hidden.testGetValue()).toBe(1), { timeout: 30_000 });
    child.tell("go on");
    await once(child, "message");
    expect(metrics.jobs.testGetValue()).toBeUndefined();
    await testFlushAllChildren();
    expect(metrics.jobs.testGetValue()).toBe(1);
  });

  test("passes on what a child of its own records", async () => {
    await start((m) => {
      m.connect();
      m.startThread((inner) => inner.connect(inner.jobs.add(2), inner.done.record({ by: "grandchild" })));
    }).ended;
    expect([metrics.jobs.testGetValue(), metrics.done.testGetValue().length]).toEqual([2, 1]);
  });

  test("sends what is recorded as it calls process.exit", async () => {
    await start(async (m) => {
      m.connect();
      process.on("exit", () => m.jobs.add(2));
      await m.jobs.add();
      process.exit();
    }).ended;
    expect(metrics.jobs.testGetValue()).toBe(3);
  });

  test("has its events placed among the parent's by when they happened", async () => {
    const pause = () => new Promise((resolve) => setTimeout(resolve, 30));
    const child = start(async (m) => {
      m.connect();
      globalThis.setTimeout = () => ({});
      await m.hear();
      m.tell(m.done.record({ by: "child" }) ?? "recorded");
      await m.hear();
    });
    metrics.done.record({ by: "before" });
    await pause();
    child.tell("go");
    await once(child, "message");
    await pause();
    metrics.done.record({ by: "after" });
    await testFlushAllChildren();
    const events = metrics.done.testGetValue().sort((one, other) => one.timestamp - other.timestamp);
    expect(events.map(({ extra }) => extra.by)).toEqual(["before", "child", "after"]);
  });

  test("obeys an opt-out, even with a batch that arrives after the next opt-in", async () => {
    metrics.essentialPing.setEnabled(true);
    Glean.setCollectionEnabled(false);
    const child = start(async (m) => {
      m.connect();
      m.flushToParent(m.jobs.add(100));
      globalThis.setTimeout = () => ({});
      m.jobs.add(10);
      m.essential.add();
      m.tell(m.done.record() ?? "recorded");
      await m.hear();
      m.jobs.add();
    });
    await once(child, "message");
    await new Promise((resolve) => setTimeout(resolve, 5));
    Glean.setCollectionEnabled(true);
    await testFlushAllChildren();
    child.tell("go on");
    await child.ended;
    const { jobs, essential, done } = metrics;
    expect([jobs, essential, done].map((metric) => metric.testGetValue())).toEqual([1, 1, undefined]);
  });
});
