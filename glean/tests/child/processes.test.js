// A forked process shares its one channel with the application.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { connectToChild, flushAllChildren } from "glean-telemetry/child";
import { testResetGlean } from "glean-telemetry/testing";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { jobs } from "./fixtures/metrics.js";

const script = fileURLToPath(new URL("fixtures/child.js", import.meta.url));

/** `body` is sent as text, so it can use only its parameter. */
function start(body) {
  const child = fork(script, [`${body}`], { execArgv: [] });
  onTestFinished(() => child.kill());
  return Object.assign(child, { ended: Promise.all([once(child, "exit"), once(child, "disconnect")]) });
}

function collect(child, event = "message") {
  const heard = [];
  child.on(event, (message) => heard.push(message));
  return heard;
}

beforeEach(() => testResetGlean("app"));

test("only the greeting is an internal message", async () => {
  const child = start(async (m) => {
    m.connect();
    await m.hear();
    m.jobs.add(2);
  });
  connectToChild(child);
  const internal = collect(child, "internalMessage");
  await once(child, "internalMessage");
  await flushAllChildren();
  child.send("go on");
  await child.ended;
  expect([internal.map(({ says }) => says), jobs.testGetValue()]).toEqual([["hello"], 2]);
});

test("a parent that has not connected hears nothing, as the first release's parent does", async () => {
  const child = start(async (m) => {
    m.connect();
    m.jobs.add();
    m.tell(await m.hear());
  });
  const [heard, internal] = [collect(child), collect(child, "internalMessage")];
  await once(child, "internalMessage");
  child.send({ cmd: "NODE_GLEAN_TELEMETRY", gleanTelemetry: 1, says: "flush", ticket: 7 });
  child.send("the application's");
  await child.ended;
  expect(heard).toEqual(["the application's"]);
  expect(internal.map(({ says }) => says).sort()).toEqual(["batch", "flushed", "hello"]);
});

test("a child of the first release is asked in the form that it knows", async () => {
  const child = start((m) => {
    const tell = (body) => process.send({ cmd: "NODE_GLEAN_TELEMETRY", gleanTelemetry: 1, ...body });
    process.on("internalMessage", ({ ticket }) => tell({ says: "flushed", ticket }));
    process.once("message", m.tell);
    tell({ says: "hello" });
  });
  const onProblem = vi.fn();
  testResetGlean("app", true, { onProblem });
  connectToChild(child);
  await once(child, "internalMessage");
  await flushAllChildren();
  child.send("the application's");
  expect([(await once(child, "message"))[0], onProblem.mock.calls]).toEqual(["the application's", []]);
});

test("a child that never connects hears nothing, and is waited for as long as flushTimeoutMs", async () => {
  const onProblem = vi.fn();
  testResetGlean("app", true, { flushTimeoutMs: 50, onProblem });
  const child = start(async (m) => m.tell(await m.hear()));
  connectToChild(child);
  await flushAllChildren();
  child.send("the application's");
  expect((await once(child, "message"))[0]).toBe("the application's");
  expect(onProblem.mock.calls).toMatchObject([[{ code: "child_failed" }]]);
});

test("messages wait in order for the application's first listener, on both sides", async () => {
  const child = start(async (m) => {
    m.connect();
    m.tell("a");
    m.tell("b");
    m.flushToParent(m.jobs.add());
    await new Promise((resolve) => setTimeout(resolve, 100));
    m.tell([await m.hear(), await m.hear(), await m.hear()]);
  });
  connectToChild(child);
  for (const message of [1, 2]) child.send(message);
  await vi.waitFor(() => expect(jobs.testGetValue()).toBe(1), 30_000);
  const heard = collect(child);
  child.send(3);
  await child.ended;
  expect(heard).toEqual(["a", "b", [1, 2, 3]]);
});

test("both sides may remove all their listeners, and the child stays only for its own", async () => {
  const child = start(async (m) => {
    m.connect();
    process.removeAllListeners("message");
    await m.hear();
    process.removeAllListeners("message");
    m.jobs.add(2);
  });
  connectToChild(child);
  child.removeAllListeners("message");
  await flushAllChildren();
  child.send("go on");
  await child.ended;
  expect(jobs.testGetValue()).toBe(2);
});

test("a child whose process.emit is replaced still answers, and loses no message", async () => {
  const child = start(async (m) => {
    const { emit } = process;
    m.connect();
    process.emit = (...parameters) => emit.apply(process, parameters);
    globalThis.setTimeout = () => ({});
    m.jobs.add();
    await new Promise((resolve) => {
      const timer = setInterval(() => resolve(clearInterval(timer)), 100);
    });
    m.tell(await m.hear());
    await m.hear();
  });
  connectToChild(child);
  child.send("early");
  expect((await once(child, "message"))[0]).toBe("early");
  await flushAllChildren();
  expect(jobs.testGetValue()).toBe(1);
});
