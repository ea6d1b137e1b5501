// The packed package in the tools that sites are built with, installed as @mozilla/glean.
import { execFile, execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { build as buildWithEsbuild } from "esbuild";
import { build as buildWithVite } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import webpack from "webpack";
import { describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { gleanCommand, root } from "../support/requirements.js";
import { eventsOf, fixture, useSites } from "../web/site.js";

const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** Each subpath that a site may use. */
const IMPORTS = `
  import { ErrorType } from "@mozilla/glean/error";
  import GleanMetrics from "@mozilla/glean/metrics";
  import { navigation } from "@mozilla/glean/plugins/navigation";
  import { webVitals } from "@mozilla/glean/plugins/web-vitals";
  import Counter from "@mozilla/glean/private/metrics/counter";
  import Ping from "@mozilla/glean/private/ping";
  import { testResetGlean } from "@mozilla/glean/testing";
  import Uploader from "@mozilla/glean/uploader";
  import Glean from "@mozilla/glean/web";
  const clicks = new Counter({ category: "shop", name: "clicks", sendInPings: ["usage"], lifetime: "ping", disabled: false });
  const usage = new Ping({ name: "usage", includeClientId: true });`;

const AS_REQUIRES = IMPORTS.replace(/import (\w+) from (".*")/g, "const $1 = require($2).default").replace(
  /import (\{.*\}) from (".*")/g,
  "const $1 = require($2)",
);

const PAGE_PLUGINS = readdirSync(join(root, "glean/src/plugins"))
  .flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? [])
  // It needs a package that the project does not have.
  .filter((name) => name !== "opentelemetry");

const useWith = (endpoint) => `
  Glean.initialize("shop", true, { serverEndpoint: ${endpoint}, plugins: [navigation(), webVitals()] });
  GleanMetrics.recordElementClick({ id: ErrorType.InvalidValue });
  clicks.add(3);
  usage.submit();`;

let project;

async function run(command, ...args) {
  try {
    return await promisify(execFile)(command, args, { cwd: project });
  } catch (error) {
    throw new Error(`${error.message}${error.stdout}`, { cause: error });
  }
}

const runTool = (script, ...args) => run(process.execPath, join(root, "node_modules", script), ...args);
const write = (name, text) => writeFileSync(join(project, name), text);

beforeAll(async () => {
  project = realpathSync(mkdtempSync(join(tmpdir(), "glean-test-")));
  const installed = join(project, "node_modules/@mozilla/glean");
  mkdirSync(installed, { recursive: true });
  await run("npm", "pack", root, "--ignore-scripts");
  await run(
    "tar",
    "-xzf",
    `${manifest.name}-${manifest.version}.tgz`,
    "-C",
    installed,
    "--strip-components=1",
  );
  for (const name of Object.keys(manifest.dependencies)) {
    symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name));
  }
  write("package.json", "{}");
  write("site.mjs", IMPORTS + useWith("document.body.dataset.collector"));
  cpSync(fixture("drop-in"), join(project, "app"), { recursive: true });
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

describeInBrowser("chromium", "a bundled site", () => {
  const { startSite } = useSites("chromium");
  const BUNDLERS = {
    async Vite() {
      const build = { write: false, rollupOptions: { input: join(project, "site.mjs") } };
      const { output } = await buildWithVite({ root: project, configFile: false, logLevel: "warn", build });
      return output[0].code;
    },
    async webpack() {
      const stats = await promisify(webpack)({
        mode: "production",
        context: project,
        entry: "./site.mjs",
        output: { path: project },
      });
      expect([stats.compilation.errors, stats.compilation.warnings]).toEqual([[], []]);
      return readFileSync(join(project, "main.js"), "utf8");
    },
  };

  test.each(Object.keys(BUNDLERS))("delivers its pings when built by %s", async (name) => {
    const { open, serve, collector } = await startSite();
    serve("/app.js", await BUNDLERS[name]());
    await open("/");
    const [{ payload }] = await collector.waitFor(1, "usage");
    expect(payload.metrics).toEqual({ counter: { "shop.clicks": 3 } });
    await expect
      .poll(() => eventsOf(collector.accepted()).map(({ name }) => name), { timeout: 30_000 })
      .toEqual(expect.arrayContaining(["page_load", "element_click"]));
  });
});

test.each(["node", "jsdom"])(
  "Jest's %s environment loads every subpath, and they share one state",
  async (name) => {
    write(
      "site.test.js",
      `${AS_REQUIRES}
     ${PAGE_PLUGINS.map((plugin) => `require("@mozilla/glean/plugins/${plugin}");`).join("")}
     test("counts", () => {
       testResetGlean("shop");
       clicks.add(2);
       expect(clicks.testGetValue()).toBe(2);
       Glean.setUploadEnabled(false);
       expect(clicks.testGetValue()).toBeUndefined();
     });`,
    );
    expect((await runTool("jest/bin/jest.js", "--no-cache", `--env=${name}`)).stderr).toContain("1 passed");
  },
);

test("generated CommonJS loads in Jest with its defaults, and by import from a CommonJS package", async () => {
  const definitions = ["metrics.yaml", "pings.yaml"].map((file) => join(root, "samples/node", file));
  const options = ["-f", "javascript", "-s", "module_spec=commonjs", "-o", join(project, "common/generated")];
  execFileSync(process.execPath, [gleanCommand, "translate", ...definitions, ...options]);
  write("common/package.json", '{ "type": "commonjs" }');
  write(
    "common/generated.test.js",
    `const { created } = require("./generated/links.js");
     test("counts", () => {
       require("@mozilla/glean/testing").testResetGlean("shop");
       created.add(2);
       expect(created.testGetValue()).toBe(2);
     });`,
  );
  write(
    "common/app.mjs",
    'import { usage, UsageReasonCodes } from "./generated/pings.js"; console.log(usage.name, UsageReasonCodes.Hourly);',
  );
  expect((await runTool("jest/bin/jest.js", "--no-cache", "generated.test")).stderr).toContain("1 passed");
  expect(execFileSync(process.execPath, [join(project, "common/app.mjs")], { encoding: "utf8" })).toBe(
    "usage hourly\n",
  );
});

test.each([
  ["node16", "node16", "module"],
  ["node16", "node16", "commonjs"],
  ["bundler", "esnext", "module"],
])(
  "a Glean.js 5 application type-checks with %s resolution (module %s, type %s)",
  async (moduleResolution, module, type) => {
    write("app/package.json", JSON.stringify({ type }));
    write("app/site.ts", IMPORTS + useWith('"/t"'));
    write(
      "app/plugins.ts",
      `import Glean, { type WebConfiguration } from "@mozilla/glean/web";
       declare const config: WebConfiguration;
       config.plugins?.map((plugin) => plugin.name);
       Glean.initialize("shop", true, config);
       Glean.initialize("shop", true, { ...config, plugins: [Date.now() > 0 && { name: "mine" }] });`,
    );
    const compilerOptions = {
      strict: true,
      noEmit: true,
      target: "es2020",
      types: [],
      moduleResolution,
      module,
      skipDefaultLibCheck: true,
    };
    write("app/tsconfig.json", JSON.stringify({ compilerOptions }));
    expect((await runTool("typescript/bin/tsc", "-p", "app")).stdout).toBe("");
  },
);

test("that application's own unit test gets the same from both SDKs", async () => {
  const ours = { entryPoints: [join(project, "app/app.check.ts")], packages: "external" };
  const theirs = { entryPoints: [fixture("drop-in/app.check.ts")], alias: { "@mozilla/glean": "gleanjs5" } };
  const outfile = join(project, "check.mjs");
  const results = [];
  for (const options of [ours, theirs]) {
    await buildWithEsbuild({
      ...options,
      bundle: true,
      platform: "node",
      format: "esm",
      outfile,
      absWorkingDir: root,
    });
    results.push(JSON.parse(/^result (.*)/m.exec((await run(process.execPath, outfile)).stdout)[1]));
  }
  expect(results).toEqual(
    Array(2).fill({ clicks: 2, other: 1, sum: 55, place: 3, overflows: 1, reason: "done" }),
  );
});

test.each([
  ["render.mjs", IMPORTS],
  ["render.cjs", AS_REQUIRES],
])("server rendering (%s) touches no browser global, and keeps and sends nothing", async (file, imports) => {
  const collector = await startPingServer();
  write(
    "traps.cjs",
    `for (const name of ["document", "location", "localStorage", "sessionStorage", "navigator", "history"])
    Object.defineProperty(globalThis, name, { get() { console.log("read", name); } });`,
  );
  write(
    file,
    `${imports}
     for (let request = 0; request < 2; request++) { ${useWith(JSON.stringify(collector.url))} GleanMetrics.pageLoad(); }
     Glean.flush().then(() => {
       // A later run in the same process would find whatever had been kept.
       testInitializeGlean("shop");
       console.log(clicks.testGetValue() ?? "nothing");
     });`.replace("testResetGlean", "testInitializeGlean"),
  );
  expect(await run(process.execPath, "-r", "./traps.cjs", file)).toEqual({ stdout: "nothing\n", stderr: "" });
  expect(collector.requests).toEqual([]);
});

test("no file for browsers evaluates text or injects a script", () => {
  const folder = join(project, "node_modules/@mozilla/glean/dist");
  const files = readdirSync(join(folder, "esm"), { recursive: true }).filter((file) => file.endsWith(".js"));
  const paths = [...files.map((file) => join(folder, "esm", file)), join(folder, "glean.min.js")];
  const forbidden = /\beval\(|\bFunction\(|createElement\(.script|importScripts\(|\bimport\(.https?:/;
  expect(paths.length).toBeGreaterThan(50);
  expect(paths.filter((path) => forbidden.test(readFileSync(path, "utf8")))).toEqual([]);
});
