import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import * as esbuild from "esbuild";
import glean from "glean-telemetry/bundler";
import * as rollup from "rollup";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import * as vite from "vite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import webpack from "webpack";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import {
  glean as command,
  metric,
  metricsFile,
  node,
  ping,
  pingsFile,
  projectWith,
  writeAll,
} from "./fixtures.js";

const metrics = (fields = {}) =>
  metricsFile({ app: { used: metric(fields), unused_timer: metric({ type: "timespan" }) } });
const MISTAKE = metrics({ send_in_pings: ["baseline"] });
const POSITION = /metrics\.yaml:14:9.*BASELINE_PING/;

const createProject = (files) =>
  projectWith({
    "metrics.yaml": metrics(),
    "main.js": 'import { used } from "./generated/app.js";\nconsole.log(typeof used.add);',
    ...files,
  });

const bundleOf = (root) => readFileSync(join(root, "out/main.js"), "utf8");
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });

/** Watchers start some time after a build, so the edit is repeated until it is seen. */
function editUntil(root, yaml, check) {
  const attempt = () => {
    writeAll(root, { "metrics.yaml": yaml });
    return vi.waitFor(check, { timeout: 3000, interval: 20 });
  };
  return vi.waitFor(attempt, { timeout: 30_000 });
}

const rollupOptions = (root) => ({
  input: join(root, "main.js"),
  plugins: [glean.rollup({ files: join(root, "*.yaml"), output: join(root, "generated") }), nodeResolve()],
  output: { dir: join(root, "out") },
});
const viteOptions = (root, options) => ({
  root,
  configFile: false,
  logLevel: "silent",
  plugins: [glean.vite(options)],
  build: { outDir: "out", minify: false, lib: { entry: "main.js", formats: ["es"], fileName: "main" } },
});
const webpackOptions = (root, mode) => ({
  context: root,
  mode,
  devtool: false,
  entry: "./main.js",
  output: { path: join(root, "out") },
  plugins: [glean.webpack()],
});
const esbuildOptions = (root, ...plugins) => ({
  absWorkingDir: root,
  entryPoints: ["main.js"],
  bundle: true,
  outdir: "out",
  logLevel: "silent",
  plugins: [glean.esbuild(), ...plugins],
});

const webpackErrors = (stats) => stats.compilation.errors.map(({ message }) => message).join("\n");
const esbuildErrors = ({ errors }) =>
  errors
    .map(({ location, text }) => `${location.file}:${location.line}:${location.column + 1} ${text}`)
    .join("\n");

/** `build` gives the errors as text. `watch` tells `done` those of each build, and returns how to stop. */
const BUNDLERS = {
  Rollup: {
    async build(root) {
      const options = rollupOptions(root);
      return rollup.rollup(options).then((bundle) => bundle.write(options.output).then(() => ""), String);
    },
    watch(root, done) {
      const watcher = rollup.watch(rollupOptions(root));
      watcher.on("event", ({ code, error }) => /BUNDLE_END|ERROR/.test(code) && done(error?.message ?? ""));
      return () => watcher.close();
    },
  },
  Vite: {
    build: (root) => vite.build(viteOptions(root)).then(() => "", String),
    async watch(root, done) {
      const options = viteOptions(root);
      const watcher = await vite.build({ ...options, build: { ...options.build, watch: {} } });
      watcher.on("event", ({ code, error }) => /BUNDLE_END|ERROR/.test(code) && done(error?.message ?? ""));
      return () => watcher.close();
    },
  },
  webpack: {
    build: (root) =>
      new Promise((resolve) =>
        webpack(webpackOptions(root, "production"), (_, stats) => resolve(webpackErrors(stats))),
      ),
    watch(root, done) {
      const watching = webpack(webpackOptions(root, "development")).watch({}, (_, stats) =>
        done(webpackErrors(stats)),
      );
      return () => new Promise((resolve) => watching.close(resolve));
    },
  },
  esbuild: {
    build: (root) => esbuild.build(esbuildOptions(root)).then(esbuildErrors, esbuildErrors),
    async watch(root, done) {
      const reporter = {
        name: "reporter",
        setup: (build) => build.onEnd((result) => done(esbuildErrors(result))),
      };
      const context = await esbuild.context(esbuildOptions(root, reporter));
      await context.watch();
      return () => context.dispose();
    },
  },
};

describe.each(Object.entries(BUNDLERS))("%s", (_, { build, watch }) => {
  test("compiles the YAML into a bundle that runs, without the unused metric, and writes types", async () => {
    const root = createProject();
    expect(await build(root)).toBe("");
    expect(node(root, ["out/main.js"]).stdout).toBe("function\n");
    expect(bundleOf(root)).not.toMatch(/unused_timer|timespan/i);
    expect(readFileSync(join(root, "generated/app.d.ts"), "utf8")).toContain("const used: CounterMetricType");
  });

  test("fails at the position of a lint error", async () => {
    const root = createProject({ "metrics.yaml": MISTAKE });
    expect(await build(root)).toMatch(POSITION);
    expect(existsSync(join(root, "generated"))).toBe(false);
  });

  test("fails on a person's file that is in the way, and keeps it", async () => {
    const mine = "export const used = {};";
    const root = createProject({ "generated/app.js": mine });
    expect(await build(root)).toMatch(/app\.js is in the way/);
    expect(readdirSync(join(root, "generated"))).toEqual(["app.js"]);
    expect(readFileSync(join(root, "generated/app.js"), "utf8")).toBe(mine);
  });

  test("rebuilds when the YAML changes, and outlives mistakes", async () => {
    const root = createProject({ "metrics.yaml": MISTAKE });
    let errors;
    onTestFinished(await watch(root, (latest) => void (errors = latest)));
    await eventually(() => expect(errors).toMatch(POSITION));

    const buildsWith = (lifetime) =>
      editUntil(root, metrics({ lifetime }), () => {
        expect(errors).toBe("");
        expect(bundleOf(root)).toMatch(new RegExp(`name: "used",[^}]*lifetime: "${lifetime}"`));
      });
    await buildsWith("application");
    await editUntil(root, MISTAKE, () => expect(errors).toMatch(POSITION));
    await buildsWith("user");
  });
});

test("Vite's server starts despite a mistake, reports one in the page's request, and serves each change", async () => {
  const root = createProject({ "metrics.yaml": MISTAKE });
  const errors = [];
  const customLogger = { ...vite.createLogger("silent"), error: (message) => errors.push(message) };
  const server = await vite.createServer({
    ...viteOptions(root),
    customLogger,
    optimizeDeps: { noDiscovery: true },
    server: { middlewareMode: true, ws: false, preTransformRequests: false },
  });
  onTestFinished(() => server.close());
  expect(errors).toEqual([expect.stringMatching(POSITION)]);
  await eventually(() => expect(server.watcher.getWatched()[root]).toContain("metrics.yaml"));

  const served = () => server.transformRequest("/generated/app.js").then(({ code }) => code, String);
  for (const [yaml, expected] of [
    [metrics(), /lifetime: "ping"/],
    [MISTAKE, POSITION],
    [metrics({ lifetime: "user" }), /lifetime: "user"/],
  ]) {
    await editUntil(root, yaml, async () => expect(await served()).toMatch(expected));
  }
});

describeInBrowser("chromium", "Vite's overlay", () => {
  test("shows a mistake that is there from the start, and makes way once it is corrected", async () => {
    const root = createProject({
      "metrics.yaml": MISTAKE,
      "index.html": '<!doctype html><script type="module" src="/main.js"></script>',
      "main.js": 'import { used } from "./generated/app.js";\ndocument.title = typeof used.add;',
    });
    const server = await vite.createServer({
      ...viteOptions(root),
      optimizeDeps: { noDiscovery: true },
      server: { host: "127.0.0.1", port: 0, fs: { strict: false } },
    });
    onTestFinished(() => server.close());
    const browser = await launchBrowser("chromium");
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    const overlay = () =>
      tab.evaluate(
        () => document.querySelector("vite-error-overlay")?.shadowRoot.querySelector(".message").textContent,
      );

    await tab.goto((await server.listen()).resolvedUrls.local[0]);
    await eventually(async () => expect(await overlay()).toMatch(POSITION));
    await expect(server.transformRequest("/main.js")).rejects.toThrow(POSITION);
    await editUntil(root, metrics(), async () => expect(await tab.title()).toBe("function"));
    expect(await overlay()).toBeUndefined();
  });
});

test("the command's older modules are removed or named, and its other outputs are left alone", async () => {
  const root = createProject({
    "pings.yaml": pingsFile({ usage: ping() }),
    "main.js": 'import { used } from "./generated/app";\nused.add();',
  });
  for (const format of ["typescript -s with_buildinfo=true", "javascript_server", "script"]) {
    command(root, `translate metrics.yaml pings.yaml -o generated -f ${format}`);
  }
  writeAll(root, { "metrics.yaml": metrics({ disabled: true }), "pings.yaml": pingsFile({}) });
  const { warnings } = await esbuild.build(esbuildOptions(root));
  expect(bundleOf(root)).toMatch(/name: "used",[^}]*disabled: true/);
  expect(warnings.map(({ text }) => text)).toEqual([
    expect.stringMatching(/^app.ts .* removed/),
    expect.stringMatching(/^pings.ts .* may still record/),
  ]);
  expect(readdirSync(join(root, "generated")).sort().join(" ")).toBe(
    "app.d.ts app.js glean-definitions.js gleanBuildInfo.ts pings.ts server_events.js",
  );
});

test.each([
  [{ expireByVersion: "3.1.0" }, /expireByVersion must be .* whole number, not '3.1.0'/],
  [{ expireByVersion: NaN }, /expireByVersion must be/],
  [{ expireByVersion: "" }, /expireByVersion must be/],
  [{ expireByVersion: undefined }, /not known without expireByVersion/],
  [{ expireByVersion: null }, /not known without expireByVersion/],
  [{ expire_by_version: 3 }, /no option "expire_by_version"; did you mean "expireByVersion"/],
  [{ requireTags: "false" }, /requireTags must be true or false/],
  [{ files: [undefined] }, /files must be/],
  ["metrics.yaml", /options must be an object/],
])("the options %o fail the build", async (options, cause) => {
  const root = createProject({ "metrics.yaml": metrics({ expires: 2 }) });
  await expect(esbuild.build({ ...esbuildOptions(root), plugins: [glean.esbuild(options)] })).rejects.toThrow(
    cause,
  );
});

test("the code of a category that is gone is removed, and the user's own files are not", async () => {
  const root = createProject({ "pings.yaml": pingsFile({ usage: ping() }), "generated/mine.js": "// Mine." });
  await BUNDLERS.esbuild.build(root);
  const present = () =>
    ["pings.js", "pings.d.ts", "mine.js"].map((name) => existsSync(join(root, "generated", name)));
  expect(present()).toEqual([true, true, true]);
  writeAll(root, { "pings.yaml": pingsFile({}) });
  await BUNDLERS.esbuild.build(root);
  expect(present()).toEqual([false, false, true]);
});

test.each([3, "3"])(
  "warnings reach the bundler, and options such as the version %j the compiler",
  async (expireByVersion) => {
    const root = createProject({ "telemetry/a.yaml": metrics({ expires: 3 }) });
    const plugins = [glean.esbuild({ files: "telemetry/*.yaml", expireByVersion })];
    const { warnings } = await esbuild.build({ ...esbuildOptions(root), plugins });
    expect(warnings.map(({ text }) => text)).toEqual([expect.stringMatching(/^EXPIRED: app.used/)]);
  },
);

test("a file that does not exist is named", async () => {
  await expect(vite.build(viteOptions(createProject(), { files: "absent.yaml" }))).rejects.toThrow(
    /absent\.yaml does not exist/,
  );
});

test("a CommonJS configuration can require the plugins", () => {
  expect(createRequire(import.meta.url)("glean-telemetry/bundler").webpack().apply).toBeTypeOf("function");
});
