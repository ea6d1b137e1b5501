// The packed package in workerd, Cloudflare's runtime.
import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startOhttpServers } from "../plugins/ohttp-servers.js";
import { createRecipient } from "../plugins/recipient.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { packages } from "./support/hosts.js";
import { installPackedPackage } from "./support/package.js";

const wrangler = JSON.parse(readFileSync(join(root, "samples/edge/wrangler.json"), "utf8"));
const PATIENCE = { timeout: 30_000 };

let Miniflare;
let project;

beforeAll(async () => {
  const installed = await packages.miniflare();
  ({ Miniflare } = createRequire(join(installed, "package.json"))("miniflare"));
  project = realpathSync(mkdtempSync(join(tmpdir(), "glean-test-")));
  cpSync(join(root, "samples/edge"), project, { recursive: true });
  await installPackedPackage(project);
  await promisify(execFile)("npm", ["run", "generate"], { cwd: project });
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

/** As Wrangler does. */
async function bundle(source) {
  const { outputFiles } = await build({
    stdin: { contents: source, resolveDir: project },
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    write: false,
  });
  return outputFiles[0].text;
}

async function startWorker(source, collector, options) {
  let log = "";
  const worker = new Miniflare({
    cf: false,
    modules: [{ type: "ESModule", path: "worker.js", contents: await bundle(source) }],
    compatibilityDate: wrangler.compatibility_date,
    compatibilityFlags: wrangler.compatibility_flags,
    bindings: { TELEMETRY_URL: collector.url },
    handleRuntimeStdio: (...streams) => streams.forEach((one) => one.on("data", (chunk) => (log += chunk))),
    ...options,
  });
  onTestFinished(() => worker.dispose());
  const origin = await worker.ready;
  return { ask: async (path, init) => text((await fetch(new URL(path, origin), init)).body), log: () => log };
}

const SAMPLE = `export { default } from "./${wrangler.main}";`;

/** A worker that initializes at module level, and whose `fetch` is `body`. */
const workerOf = (collector, body, more = "", plugins = "") => `
  import Glean from "glean-telemetry/edge";
  import { greeted, language } from "./generated/greeter.js";
  import * as pings from "./generated/pings.js";
  Glean.initialize("greeter", true, { serverEndpoint: "${collector.url}", plugins: [${plugins}] });
  ${more}
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  export default { async fetch(request, env, context) {
    const name = new URL(request.url).pathname.slice(1);
    ${body}
    return new Response("done");
  } };`;

const languages = (collector) =>
  collector.accepted("request").map(({ payload }) => payload.metrics.string["greeter.language"]);
const events = (collector) => collector.accepted("events").flatMap(({ payload }) => payload.events);

test.each([
  ["its own settings", {}],
  ["nodejs_als and an early date", { compatibilityDate: "2023-12-01", compatibilityFlags: ["nodejs_als"] }],
])("the sample delivers each of many requests at once, once, with %s", async (_, options) => {
  let answers = 0;
  const collector = await startPingServer({ respond: () => sleep((answers++ * 37) % 150, 200) });
  const worker = await startWorker(SAMPLE, collector, options);
  const count = 150;
  // The body comes late, so that the requests overlap.
  async function* lateBody(n) {
    yield Buffer.from("x");
    yield await sleep((n * 53) % 200, Buffer.from("x".repeat(n + 1)));
  }
  const ask = (n) => worker.ask(`/?language=l${n}`, { method: "POST", body: lateBody(n), duplex: "half" });
  await Promise.all(Array.from({ length: count }, (_, n) => ask(n)));

  for (const { payload } of await collector.waitFor(count, "request")) {
    const { string, quantity } = payload.metrics;
    expect(string["greeter.language"]).toBe(`l${quantity["greeter.name_length"] - 2}`);
  }
  expect(new Set(languages(collector)).size).toBe(count);
  await expect.poll(() => events(collector).length, PATIENCE).toBe(count);
  expect(worker.log()).toBe("");
});

test("it may be initialized and record at module level, with no Node.js flag", async () => {
  const collector = await startPingServer();
  const source = workerOf(
    collector,
    "greeted.record(); context.waitUntil(Glean.flush());",
    `greeted.record(); language.set("early"); pings.request.submit(); await Glean.flush();`,
  );
  const startMs = Date.now();
  const worker = await startWorker(source, collector, { compatibilityFlags: [] });
  await worker.ask("/");
  const [{ payload }] = await collector.waitFor(1, "events");
  expect(payload.events).toHaveLength(2);
  expect(payload.events[1].timestamp).toBeLessThanOrEqual(Date.now() - startMs);
  await expect.poll(() => languages(collector), PATIENCE).toEqual(["early"]);
  expect(worker.log()).toBe("");
});

test("a later request delivers what one did not flush, or flushed without waitUntil", async () => {
  let isAnswering = false;
  const collector = await startPingServer({ respond: () => (isAnswering ? 200 : undefined) });
  const body = `
    language.set(name); pings.request.submit();
    if (name === "careless") { Glean.flush(); await sleep(50); }
    if (name === "careful") context.waitUntil(Glean.flush());`;
  const worker = await startWorker(workerOf(collector, body), collector);
  await worker.ask("/careless");
  await expect.poll(() => collector.requests.length, PATIENCE).toBe(1);
  isAnswering = true;
  await worker.ask("/silent");
  await worker.ask("/careful");
  await expect.poll(() => languages(collector).sort(), PATIENCE).toEqual(["careful", "careless", "silent"]);
});

test("a request that lasts sends without a flush", async () => {
  const collector = await startPingServer();
  const body = `
    language.set("lasting"); pings.request.submit();
    context.waitUntil(sleep(20_000));`;
  await (await startWorker(workerOf(collector, body), collector)).ask("/");
  await expect.poll(() => languages(collector), PATIENCE).toEqual(["lasting"]);
});

test("what an outage left goes with a later flush, and that is said", async () => {
  let status = 503;
  const collector = await startPingServer({ respond: () => status });
  const body = `language.set(name); greeted.record(); pings.request.submit(); await Glean.flush();`;
  const worker = await startWorker(workerOf(collector, body), collector);
  for (const name of ["a", "b", "c"]) await worker.ask(name);
  await expect.poll(worker.log, PATIENCE).toContain("flush ended with pings unsent");
  status = 200;
  await worker.ask("d");
  expect(languages(collector).sort()).toEqual(["a", "b", "c", "d"]);
  expect(events(collector)).toHaveLength(4);
});

test("a second bundle records into the one that runs, and the application's timers are left alone", async () => {
  const collector = await startPingServer();
  writeFileSync(join(project, "route.js"), await bundle('export { greeted } from "./generated/greeter.js";'));
  const body = `
    route.greeted.record();
    await sleep(Number(name));
    context.waitUntil(Glean.flush());`;
  const worker = await startWorker(
    workerOf(collector, body, 'import * as route from "./route.js";'),
    collector,
  );
  const answers = await Promise.all(Array.from({ length: 30 }, (_, n) => worker.ask(`/${n * 10}`)));
  expect(answers).toEqual(Array(30).fill("done"));
  await expect.poll(() => events(collector).length, PATIENCE).toBe(30);
  expect(worker.log()).toBe("");
});

test("plugins that are set up at module level protect its pings", async () => {
  const collector = await startPingServer({ validate: false });
  const [{ options }, { jwk, decrypt }] = [await startOhttpServers(collector), await createRecipient()];
  const imports = `
    import Encryption from "glean-telemetry/plugins/encryption";
    import ohttp from "glean-telemetry/plugins/ohttp";
    import permissions from "glean-telemetry/plugins/permissions";
    import Ping from "glean-telemetry/private/ping";
    const relayed = new Ping({ name: "request", includeInfoSections: false, uploaderCapabilities: ["ohttp"] });`;
  const plugins = `
    permissions({ delegate: { onContentPermissionRequest: (_, callback) => callback.grant() } }),
    new Encryption(${JSON.stringify(jwk)}), ohttp(${JSON.stringify(options)})`;
  const body = "language.set(name); relayed.submit(); context.waitUntil(Glean.flush());";
  const worker = await startWorker(workerOf(collector, body, imports, plugins), collector);
  await Promise.all(["a", "b", "c"].map((name) => worker.ask(name)));
  const pings = await collector.waitFor(3, "request");
  expect(pings.map(({ headers }) => headers["x-via"])).toEqual(Array(3).fill("gateway"));
  const payloads = await Promise.all(pings.map(({ payload }) => decrypt(payload)));
  expect(payloads.map(({ metrics }) => metrics.string["greeter.language"]).sort()).toEqual(["a", "b", "c"]);
  expect(worker.log()).toBe("");
});

test("without AsyncLocalStorage the sample still answers, and names the flag", async () => {
  const collector = await startPingServer();
  const worker = await startWorker(SAMPLE, collector, { compatibilityFlags: [] });
  expect(await worker.ask("/", { method: "POST", body: "Ada" })).toBe("Hello, Ada!");
  await expect.poll(worker.log, PATIENCE).toContain("nodejs_compat");
});

test("the manual's function on Node has delivered when its handler returns", async () => {
  const collector = await startPingServer();
  const page = readFileSync(join(root, "docs/guides/edge.md"), "utf8");
  expect(page).toContain(readFileSync(join(project, wrangler.main), "utf8"));
  const [, code] = /## A function on Node[^]*?```js\n([^]*?)```/.exec(page);
  const invoke = `
    await Promise.all(["en", "fr"].map((language) => handler({ language })));
    process.kill(process.pid, "SIGKILL");`;
  writeFileSync(join(project, "function.js"), code + invoke);
  const env = { ...process.env, TELEMETRY_URL: collector.url, TMPDIR: scratchFolder() };
  const ended = promisify(execFile)(process.execPath, ["function.js"], { cwd: project, env });
  await expect(ended).rejects.toMatchObject({ signal: "SIGKILL", stderr: "" });
  expect(languages(collector).sort()).toEqual(["en", "fr"]);
});
