// Processes that are short, busy or blocked.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { eventIds, runApp, spawnApp, storedFiles } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const configFor = (server, more) => ({ serverEndpoint: server.url, dataPath: scratchFolder(), ...more });

test("a tool that is killed before each answer gets every ping to the server", async () => {
  const server = await startPingServer({ respond: () => undefined });
  const config = configFor(server);
  const seen = () => new Set(eventIds(server.requests, "step")).size;
  // More than go at once, so that the first run's pings could fill every later run.
  for (const [count, expected] of [
    [12, 8],
    [1, 13],
    [1, 14],
  ]) {
    const body = `start(); for (let n = 0; n < ${count}; n++) { step.record({ id: "${expected}-" + n }); usage.submit(); } await heard();`;
    const app = spawnApp(body, config);
    await expect.poll(seen, { timeout: 30_000 }).toBeGreaterThanOrEqual(expected);
    await app.kill();
  }
  // Each later run may try one ping again.
  expect(server.requests.length).toBeLessThanOrEqual(14 + 2);
});

test("a busy service delivers all its events at shutdown, past the default rate limit too", async () => {
  const server = await startPingServer({ validate: false });
  const body = `start();
    for (let burst = 0; burst < 60; burst++) {
      for (let n = 0; n < 500; n++) tick.record({ id: burst + "-" + n });
      await sleep(1);
    }
    await Glean.shutdown();
    process.exit();`;
  const { stderr } = await runApp(body, configFor(server, { flushTimeoutMs: 50_000 }));
  expect(new Set(eventIds(server.accepted(), "tick")).size).toBe(30_000);
  expect(stderr).toBe("");
});

test("a blocked loop does not use up the time of a shutdown", async () => {
  const server = await startPingServer();
  const body = `start(); count.add(); usage.submit();
    const stopping = Glean.shutdown();
    await null;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3100);
    await stopping;
    process.exit();`;
  expect((await runApp(body, configFor(server, { flushTimeoutMs: 3000 }))).stderr).toBe("");
  expect(server.accepted("usage")).toHaveLength(1);
});

test("after shutdown, a custom uploader's request does not hold the process", async () => {
  const server = await startPingServer({ respond: () => undefined });
  const body = `
    const post = (url, { headers, payload, signal }) => fetch(url, { method: "POST", headers, body: payload, signal });
    start(true, { httpClient: { post } }); count.add(); usage.submit();
    await heard();
    await Glean.shutdown();`;
  const app = spawnApp(body, configFor(server, { flushTimeoutMs: 50 }));
  await expect.poll(() => server.requests[0]?.name, { timeout: 30_000 }).toBe("usage");
  app.tell();
  expect((await app.ended).code).toBe(0);
  expect(app.stderr).toContain("Ended with pings unsent or unanswered: 1.");
});

test("a process that exits with pings left says so, and its token is not among its files", async () => {
  const server = await startPingServer({ respond: () => 503 });
  const config = configFor(server, { headers: { Authorization: "Bearer very-secret-token" } });
  const body = `start(true, { onProblem: ({ code }) => say(code) }); count.add(); usage.submit();`;
  expect((await runApp(body, config)).stdout.trim().split("\n")).toEqual(["upload_failed", "left_waiting"]);
  expect(server.requests[0].headers.authorization).toBe("Bearer very-secret-token");
  const stored = storedFiles(config.dataPath).map((file) => readFileSync(file, "utf8"));
  expect(stored.join()).toContain(server.requests[0].documentId);
  expect(stored.join()).not.toContain("very-secret-token");
});
