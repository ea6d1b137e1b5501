import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import * as esbuild from "esbuild";
import glean from "glean-telemetry/bundler";
import * as rollup from "rollup";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import * as vite from "vite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import webpack from "webpack";
import { metric, metricsFile, node, ping, pingsFile, projectWith, writeAll } from "./fixtures.js";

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

test("warnings reach the bundler, and options reach the compiler", async () => {
  const root = createProject({ "telemetry/a.yaml": metrics({ expires: 3 }) });
  const plugins = [glean.esbuild({ files: "telemetry/*.yaml", expireByVersion: 3 })];
  const { warnings } = await esbuild.build({ ...esbuildOptions(root), plugins });
  expect(warnings.map(({ text }) => text)).toEqual([expect.stringMatching(/^EXPIRED: app.used/)]);
});

test("a file that does not exist is named", async () => {
  await expect(vite.build(viteOptions(createProject(), { files: "absent.yaml" }))).rejects.toThrow(
    /absent\.yaml does not exist/,
  );
});

test("a CommonJS configuration can require the plugins", () => {
  expect(createRequire(import.meta.url)("glean-telemetry/bundler").webpack().apply).toBeTypeOf("function");
});
