import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { getUploadStatus } from "../../src/entry/node.js";
import { types } from "../support/metric-types.js";
import { runApp } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { Glean, meta, newPing, startApp, useFakeClock } from "../support/sdk.js";

async function problemsWith(serverEndpoint) {
  const { stdout, stderr } = await runApp(
    `start(true, { onProblem: (problem) => say(JSON.stringify(problem)) }); count.add(); usage.submit(); await Glean.flush();`,
    { serverEndpoint, dataPath: scratchFolder() },
  );
  expect(stderr).toBe("");
  return stdout.trim().split("\n").map(JSON.parse);
}

test("a certificate that is not trusted is named", async () => {
  const [key, cert] = ["key", "cert"].map((name) => join(scratchFolder(), name));
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"];
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  expect((await problemsWith(`https://127.0.0.1:${server.address().port}`))[0]).toEqual({
    code: "upload_failed",
    message: expect.stringContaining("certificate"),
  });
});

test.each([
  [301, "upload_failed"],
  [400, "upload_refused"],
])("the status %i is named, as %s", async (status, code) => {
  const server = await startPingServer({ respond: () => status });
  expect((await problemsWith(server.url))[0]).toEqual({
    code,
    message: expect.stringContaining(`${status}`),
  });
});

test("a repeat is folded for ten minutes, and then told with its count", async () => {
  useFakeClock();
  const messages = [];
  const app = startApp({ onProblem: ({ message }) => messages.push(message) });
  for (let count = 0; count < 4; count++) newPing().submit("typo");
  newPing().submit("other");
  await vi.advanceTimersByTimeAsync(600_000);
  newPing().submit("typo");
  await app.settle();
  expect(messages).toEqual([
    "(Glean.usage) Invalid reason: typo",
    "(Glean.usage) Invalid reason: other",
    "(Glean.usage) Invalid reason: typo (3 more since the last report)",
  ]);
  expect(app.log()).toEqual([]);
});

test("the handler hears of a bad option beside it", () => {
  const onProblem = vi.fn();
  startApp({ onProblem, channel: 1 });
  expect(onProblem.mock.calls).toEqual([
    [{ code: "invalid_config", message: expect.stringContaining("channel") }],
  ]);
});

test.each([
  ["throws", () => JSON.parse("{")],
  ["rejects", async () => JSON.parse("{")],
])("if the handler %s, the problem goes to the console", async (_title, onProblem) => {
  const app = startApp({ onProblem });
  new types.counter(meta("it")).add(-1);
  await app.settle();
  expect(app.log()).toEqual([expect.stringContaining("invalid_value")]);
});

test("getUploadStatus counts this run's pings, after its end too", async () => {
  let status = 200;
  const app = startApp({ answer: () => status });
  await app.collect(newPing({ sendIfEmpty: true }));
  status = 503;
  newPing({ sendIfEmpty: true }).submit();
  expect(getUploadStatus()).toEqual({ delivered: 1, pending: 1 });
  await Glean.shutdown();
  expect(getUploadStatus()).toEqual({ delivered: 1, pending: 1 });
  status = 200;
  app.restart();
  await app.settle();
  expect(getUploadStatus()).toEqual({ delivered: 1, pending: 0 });
});

test("the manual explains each code", () => {
  const read = (path) => readFileSync(join(root, path), "utf8");
  const codes = /type ProblemCode =([^;]+)/.exec(read("glean/src/core/context/problems.ts"))[1].match(/\w+/g);
  expect(read("docs/reference/problems.md").match(/(?<=^\| `)\w+/gm)).toEqual(codes);
});
