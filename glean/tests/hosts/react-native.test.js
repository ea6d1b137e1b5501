// The packed package, bundled by Metro with React Native's Babel preset, on Hermes. Each launch is a process.
import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { pipelineViolations } from "../support/ping-schema.js";
import { gleanCommand, root } from "../support/requirements.js";
import { packages } from "./support/hosts.js";
import { installPackedPackage } from "./support/package.js";

/** As in `@react-native/metro-config`. */
const METRO_CONFIG = `module.exports = {
  maxWorkers: 1,
  cacheStores: [],
  resolver: { useWatchman: false, resolverMainFields: ["react-native", "browser", "main"], unstable_conditionNames: ["react-native"] },
  transformer: { babelTransformerPath: require.resolve("@react-native/metro-babel-transformer") },
};`;

let project, hermes, bundle;
const run = (program, ...args) => promisify(execFile)(program, args, { cwd: project, maxBuffer: 2 ** 26 });
const read = (name) => readFileSync(join(project, name), "utf8");

beforeAll(async () => {
  const modules = join(await packages.reactNative(), "node_modules");
  hermes = join(
    modules,
    "hermes-engine-cli",
    process.platform === "darwin" ? "osx-bin" : "linux64-bin",
    "hermes",
  );
  project = realpathSync(mkdtempSync(join(tmpdir(), "glean-test-")));
  cpSync(join(root, "glean/tests/hosts/fixtures/react-native"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), "{}\n");
  writeFileSync(join(project, "metro.config.js"), METRO_CONFIG);
  // Metro follows no link out of the project.
  await run("cp", "-al", modules, project).catch(() => run("cp", "-a", modules, project));
  await installPackedPackage(project);
  const node = (script, args) => run(process.execPath, script, ...args.split(" "));
  await node(gleanCommand, "init");
  await node(gleanCommand, "translate metrics.yaml pings.yaml -f javascript -o generated");
  await node("node_modules/metro/src/cli.js", "build index.js --platform android --out bundle.js");
  bundle = read("bundle.js");
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

/** A phone keeps its storage, and its server the pings, from one launch to the next. */
function createPhone() {
  const items = { theme: "dark" };
  const requests = [];

  /** Runs `script` in the application, which is killed as that ends. Gives what it has logged. */
  async function launch(script, scene) {
    const main = `(async function () {
      const { Glean, featureUsed, starts, usage, start } = app;
      ${script}
    })().then(kill, function (error) { console.error(error.stack); kill(); });`;
    const parts = [`var scene = ${JSON.stringify({ items, ...scene })};`, read("phone.js"), bundle, main];
    writeFileSync(join(project, "launch.js"), parts.join("\n"));
    const logs = [];
    for (const line of (await run(hermes, "-w", "-lazy", "launch.js")).stdout.split("\n").filter(Boolean)) {
      const [kind, subject, text] = JSON.parse(line);
      if (kind === "log") logs.push(subject);
      else if (kind === "request") requests.push({ ...subject, payload: JSON.parse(subject.body) });
      else if (text === null) delete items[subject];
      else items[subject] = text;
    }
    expect(requests.flatMap(({ payload }) => pipelineViolations(payload))).toEqual([]);
    return logs;
  }

  /** The payloads that the server has accepted, once for each document id. */
  function accepted(name) {
    const taken = requests.filter(({ url, status }) => status === 200 && url.includes(`/${name}/`));
    return [...new Map(taken.map(({ url, payload }) => [url, payload])).values()];
  }
  const counts = () => accepted("usage").map(({ metrics }) => metrics.counter["app.starts"]);
  return { items, requests, launch, accepted, counts };
}

const SEND = "usage.submit(); await Glean.flush();";
const idOf = ({ client_info }) => client_info.client_id;

test("a ping arrives without cookies, and the next launch is the same client", async () => {
  const { launch, accepted, counts, requests, items } = createPhone();
  for (const amount of [1, 2]) expect(await launch(`starts.add(${amount}); start(); ${SEND}`)).toEqual([]);
  const [first, second] = accepted("usage");
  expect([counts(), second.ping_info.seq, idOf(second)]).toEqual([[1, 2], 1, idOf(first)]);
  expect(first.client_info).toMatchObject({ os: "Android", os_version: "34" });
  expect(requests.map(({ credentials }) => credentials)).toEqual(["omit", "omit"]);
  expect(Object.keys(items).filter((key) => !key.startsWith("glean.1.my-app."))).toEqual(["theme"]);
});

test.each([
  ["fails", { status: 503 }],
  ["never answers", { status: 0 }],
  ["is a login page behind a redirect", { redirect: "https://hotel.example/login" }],
])("while the server %s, a ping and later recordings wait for the next launch", async (_, scene) => {
  const { launch, counts } = createPhone();
  await launch(`start(); starts.add(1); ${SEND} starts.add(2); await sleep(500);`, scene);
  await launch(`start(); ${SEND}`);
  expect(counts().sort()).toEqual([1, 2]);
});

test("killed at any write, it loses nothing that was stored and sends nothing twice", async () => {
  for (let writes = 0, isDone = false; !isDone; writes++) {
    const { launch, counts, accepted } = createPhone();
    await launch("start(); starts.add(5); await Glean.flush();");
    isDone = (await launch(`start(); ${SEND} console.log("done");`, { writes })).includes("done");
    await launch(`start(); starts.add(1); ${SEND}`);
    const total = counts().reduce((sum, count) => sum + count);
    expect([total, new Set(accepted("usage").map(idOf)).size], `after ${writes} writes`).toEqual([6, 1]);
  }
}, 180_000);

test("going to the background stores and sends at once", async () => {
  const { launch, accepted, counts } = createPhone();
  await launch(`start(true, { plugins: [app.lifecycle()] }); await sleep(1000);
    starts.add(3); featureUsed.record({ feature: "süß 🙂" });
    AppState.change("inactive"); AppState.change("background"); await sleep(100);`);
  expect(accepted("events")[0].events).toMatchObject([{ extra: { feature: "süß 🙂" } }]);
  expect(accepted("baseline").map(({ ping_info }) => ping_info.reason)).toEqual(["active", "inactive"]);
  await launch(`start(); ${SEND}`);
  expect(counts()).toEqual([3]);
});

test("an opt-out made offline deletes the data, and its deletion request follows", async () => {
  const { launch, accepted, items } = createPhone();
  await launch(`start(); starts.add(); ${SEND}`);
  const optOut = `start(); featureUsed.record({ feature: "secret" }); await Glean.flush();
    Glean.setCollectionEnabled(false); await Glean.flush();`;
  await launch(optOut, { status: 503 });
  await launch(`start(false); starts.add(); ${SEND}`);
  const id = idOf(accepted("usage")[0]);
  expect([accepted("usage").length, accepted("events"), accepted("deletion-request").map(idOf)]).toEqual([
    1,
    [],
    [id],
  ]);
  expect(JSON.stringify(items)).not.toMatch(RegExp(`${id}|secret`));
});

test("nothing is stored or sent before consent, and the answer is remembered", async () => {
  const { launch, counts, items, requests } = createPhone();
  const ask = `const consent = app.permissions({ delegate: {} }); start(true, { plugins: [consent] }); starts.add();`;
  const submit = "usage.submit(); await sleep(5000);";
  await launch(`${ask} ${submit}`);
  expect([items, requests]).toEqual([{ theme: "dark" }, []]);
  await launch(`${ask} consent.setPermissions({ technical: true, persistent_storage: true }); ${submit}`);
  await launch(`${ask} ${submit}`);
  expect(counts()).toEqual([1, 1]);
});

test("a metric that was switched off remotely stays off from the next launch's first recording", async () => {
  const { launch, accepted } = createPhone();
  const start = "start(true, { plugins: [app.remote()] });";
  const knobs = '{ "metrics_enabled": { "app.feature_used": false } }';
  expect(await launch(`${start} await sleep(2000);`, { knobs })).toEqual([]);
  await launch(`featureUsed.record({ feature: "a" }); starts.add(); ${start} ${SEND}`);
  expect([accepted("events"), accepted("usage").length]).toEqual([[], 1]);
});

test("initialize after shutdown finds what the first run left", async () => {
  const { launch, counts } = createPhone();
  expect(await launch(`start(); starts.add(4); await Glean.shutdown(); start(); ${SEND}`)).toEqual([]);
  expect(counts()).toEqual([4]);
});

test.each([
  ["is full", "", { isFull: true }, "disk is full"],
  ["cannot be read", "", { isUnreadable: true }, "locked"],
  ["is not given", "storage: undefined", {}, "storage must be"],
])("where storage %s, it says so once and delivers from memory", async (_, option, scene, words) => {
  const { launch, counts } = createPhone();
  const logs = await launch(`start(true, { ${option} }); starts.add(); ${SEND}`, scene);
  expect([logs, counts()]).toEqual([[expect.stringContaining(words)], [1]]);
});
