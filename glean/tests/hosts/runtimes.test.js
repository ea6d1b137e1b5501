// The packed package on the oldest and the newest Node, on Bun and on Deno.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { findExecutable } from "../support/browsers.js";
import { behindPrivateCa, startProxy } from "../support/network.js";
import { startPingServer } from "../support/ping-server.js";
import { describeIf, root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { runtimes } from "./support/hosts.js";
import { installPackedPackage } from "./support/package.js";

/** `proxyEnv` makes the runtime heed `HTTP_PROXY` and `HTTPS_PROXY`, if anything does. */
const RUNTIMES = [
  { name: "Node 20", command: "node" },
  { name: "Node 24", command: "node", proxyEnv: { NODE_USE_ENV_PROXY: "1" } },
  { name: "Node 26", command: "node", proxyEnv: { NODE_USE_ENV_PROXY: "1" } },
  // This build crashes whenever a thread ends, with or without the SDK.
  { name: "Bun 1.3", command: "bun", proxyEnv: {}, hasThreads: false },
  { name: "Bun 1.5", command: "bun", proxyEnv: { NODE_USE_ENV_PROXY: "1" } },
  { name: "Deno 2.8", command: "deno", flags: ["run", "--allow-all", "--no-lock"] },
];

let project;

function start(program, args, env) {
  // The machine's own proxy must not come into it, and no runtime may look for updates or report.
  const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name));
  const quiet = {
    DENO_NO_UPDATE_CHECK: "1",
    DENO_DIR: join(project, ".deno"),
    DO_NOT_TRACK: "1",
    NO_COLOR: "1",
  };
  const child = spawn(program, args, {
    cwd: project,
    env: { ...Object.fromEntries(inherited), ...quiet, ...env },
  });
  const app = { child, stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (app[stream] += chunk));
  app.ended = once(child, "close").then(([code]) => Object.assign(app, { code }));
  return app;
}

beforeAll(async () => {
  project = realpathSync(mkdtempSync(join(tmpdir(), "glean-test-")));
  cpSync(join(root, "samples/node"), project, {
    recursive: true,
    filter: (path) => !path.endsWith("generated"),
  });
  cpSync(join(root, "glean/tests/hosts/fixtures/runtimes"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }\n');
  await installPackedPackage(project);
  const translate = "node_modules/.bin/glean translate metrics.yaml pings.yaml -f javascript -o generated";
  const { code, stderr } = await start(process.execPath, translate.split(" ")).ended;
  expect(code, stderr).toBe(0);
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

const NO_CONDA = "micromamba is not installed; it fetches programs from conda-forge";

describeIf(findExecutable("micromamba"), NO_CONDA, "the packed package", () => {
  describe.each(RUNTIMES)("on $name", ({ name, command, flags = [], proxyEnv, hasThreads = true }) => {
    const isBun = command === "bun";
    let program;

    beforeAll(async () => void (program = await runtimes[name]()));

    function launch(script, endpoint, env) {
      const settings = { TELEMETRY_ENDPOINT: endpoint, TELEMETRY_DATA: scratchFolder() };
      const app = start(program, [...flags, ...script.split(" ")], { ...settings, ...env });
      onTestFinished(() => void app.child.kill("SIGKILL"));
      return app;
    }

    const created = (server) =>
      server.accepted("usage").map(({ payload }) => payload.metrics.counter?.["links.created"]);

    test.runIf(hasThreads)("the sample delivers what it and its worker thread record", async () => {
      const server = await startPingServer();
      const app = launch("main.js", server.url);
      const address = await vi.waitFor(() => /http:\S+(?=\n)/.exec(app.stdout)[0], 30_000);
      await fetch(`${address}/?url=https://example.com/`, { method: "POST" });
      await fetch(`${address}/0`, { redirect: "manual" });
      app.child.kill("SIGTERM");

      expect(await app.ended).toMatchObject({ code: 0, stderr: "" });
      const { metrics } = server.accepted("usage")[0].payload;
      expect(metrics.labeled_counter["service.responses"]).toEqual({ created: 1, redirected: 1 });
      expect(Object.values(metrics.timing_distribution["links.fingerprint_time"].values)).toEqual([1]);
      const events = server.accepted().flatMap(({ payload }) => payload.events ?? []);
      expect(events.map(({ name }) => name)).toEqual(["followed"]);
    });

    test("a tool that ends by itself delivers, through a private CA", async () => {
      const server = await startPingServer();
      const { url, caPath } = await behindPrivateCa(server);
      const app = await launch("tool.js", url, { NODE_EXTRA_CA_CERTS: caPath }).ended;
      expect([app.code, created(server)], app.stderr).toEqual([0, [1]]);
    });

    test("a collector that never answers does not hold a tool after shutdown", async () => {
      const server = await startPingServer({ respond: () => {} });
      const app = await launch("tool.js shutdown", server.url).ended;
      expect(app).toMatchObject({
        code: 0,
        stderr: "(Glean.upload) Ended with pings unsent or unanswered: 1.\n",
      });
    });

    test.runIf(proxyEnv).each(["http", "https"])("the environment's proxy carries %s", async (scheme) => {
      const server = await startPingServer();
      const { url, caPath } = scheme === "https" ? await behindPrivateCa(server) : server;
      const proxy = await startProxy(url);
      const env = { ...proxyEnv, [`${scheme.toUpperCase()}_PROXY`]: proxy.url, NODE_EXTRA_CA_CERTS: caPath };
      const app = await launch("tool.js flush", url, env).ended;
      expect([created(server), proxy.methods], app.stderr).toEqual([[1], [caPath ? "CONNECT" : "POST"]]);

      await launch("tool.js flush", url, { ...env, NO_PROXY: "127.0.0.1" }).ended;
      expect([created(server), proxy.methods.length]).toEqual([[1, 1], 1]);
    });

    test.runIf(proxyEnv && !isBun)("a proxy that opens no tunnel does not hold a tool", async () => {
      const server = await startPingServer();
      const { url } = await behindPrivateCa(server);
      const proxy = await startProxy(url, { isSilent: true });
      const app = await launch("tool.js", url, { ...proxyEnv, HTTPS_PROXY: proxy.url }).ended;
      expect(app).toMatchObject({
        code: 0,
        stderr: "(Glean.upload) Ended with pings unsent or unanswered: 1.\n",
      });
    });

    const refused = isBun ? ["process", "web-worker"] : [];
    const kinds = [
      ...(hasThreads ? ["thread"] : []),
      "process",
      ...(command === "node" ? [] : ["web-worker"]),
    ];
    const connected = kinds.filter((kind) => !refused.includes(kind));

    test.each(connected)("a %s is a child, unheard by the application", async (kind) => {
      const server = await startPingServer();
      const app = await launch(`parent.js ${kind}`, server.url).ended;
      expect(app).toMatchObject({ code: 0, stderr: "", stdout: '["recorded",["first","last"]]\n' });
      // The first ping follows `flushAllChildren`, and the second the child's end.
      expect(created(server).sort()).toEqual([1, 20]);
      expect(server.accepted().flatMap(({ payload }) => payload.events ?? [])).toHaveLength(2_000);
    });

    test.each(refused)("a %s is refused on both sides, and the application goes on", async (kind) => {
      const server = await startPingServer();
      const app = await launch(`parent.js ${kind}`, server.url).ended;
      expect(app).toMatchObject({ code: 0, stdout: '["recorded",["first","last"]]\n' });
      expect(app.stderr.match(/Not connected: on Bun.*call initialize instead/g)).toHaveLength(2);
    });
  });
});
