// `glean dev` as a process, in projects of each kind.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { eventually, recordsIn } from "../collector/collector.js";
import { installPackedPackage } from "../hosts/support/package.js";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { gleanCommand, root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const SCHEMA = "$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0\n";
const category = (name, type = "counter") => `${name}:
  saved:
    type: ${type}
    description: Saves.
    expires: never
    bugs: [https://example.com/1]
    data_reviews: [https://example.com/1]
    notification_emails: [a@example.com]
`;

function projectWith(files) {
  const cwd = scratchFolder();
  const write = (name, content) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), typeof content === "string" ? content : JSON.stringify(content));
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { cwd, write, read, generated: () => readdirSync(join(cwd, "generated")).sort() };
}

async function startDev({ cwd }, args = [], command = gleanCommand) {
  const env = { ...process.env, GLEAN_VIEWER_TOKEN: "token", NO_COLOR: "1", FORCE_COLOR: "0", NODE_PATH: "" };
  const child = spawn(process.execPath, [command, "dev", "--port", "0", ...args], { cwd, env });
  const closed = once(child, "close");
  onTestFinished(() => (child.kill("SIGKILL"), closed));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const says = (pattern) => eventually(() => expect(output).toMatch(pattern));
  await says(/Listening on \S+\n/);
  const url = /Listening on (\S+)/.exec(output)[1];
  const about = async () =>
    (await fetch(`${url}/api/about`, { headers: { Authorization: "Bearer token" } })).json();
  return {
    url,
    says,
    about,
    output: () => output,
    declares: (ids) =>
      eventually(async () => expect((await about()).metrics.map(([id]) => id).sort()).toEqual(ids)),
    async linesToPaste() {
      await says("Watching for changes");
      return [...output.matchAll(/^Paste this.*\n((?:\n| {2}.*\n)+)/gm)].at(-1)[1];
    },
    stop: async () => (child.kill("SIGINT"), (await closed)[0]),
  };
}

function linkPackage({ cwd }) {
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(root, join(cwd, "node_modules/glean-telemetry"), "junction");
}

const runNode = ({ cwd }, ...args) =>
  promisify(execFile)(process.execPath, args, {
    cwd,
    env: { ...process.env, XDG_STATE_HOME: cwd, HOME: cwd },
  });

test.each([
  ["an ES module package", { type: "module" }],
  ["a CommonJS package", {}],
])("in %s, the printed lines deliver a ping as they are, and Ctrl+C ends it", async (_, manifest) => {
  const project = projectWith({ "package.json": { name: "@acme/Notes", ...manifest } });
  linkPackage(project);
  const dev = await startDev(project);
  project.write("main.js", await dev.linesToPaste());
  expect((await runNode(project, "main.js")).stderr).toBe("");

  expect(recordsIn(join(project.cwd, "glean-data/pings"))).toMatchObject([
    { application_id: "acme-notes", ping: "usage", payload: { metrics: { counter: { "app.starts": 1 } } } },
  ]);
  expect(dev.output()).toContain(`${dev.url}/dashboards`);
  expect(await dev.stop()).toBe(0);
});

test("in a TypeScript project, the code and the printed lines for its own metrics compile", async () => {
  const compilerOptions = { strict: true, module: "nodenext", noEmit: true, skipLibCheck: true, types: [] };
  const project = projectWith({
    "tsconfig.json": { compilerOptions },
    "src/notes.yml": SCHEMA + category("my_notes", "event"),
  });
  linkPackage(project);
  project.write("main.ts", await (await startDev(project)).linesToPaste());
  expect(project.read("main.ts")).toContain("saved.record();");
  expect([project.generated(), existsSync(join(project.cwd, "metrics.yaml"))]).toEqual([
    ["myNotes.ts"],
    false,
  ]);
  await runNode(project, join(root, "node_modules/typescript/bin/tsc"));
});

test("the lines and the code follow the kind of project, also when that changes", async () => {
  const project = projectWith({});
  const dev = await startDev(project);
  const uses = (...names) => ({ devDependencies: Object.fromEntries(names.map((name) => [name, "*"])) });
  for (const [name, content, lines, file] of [
    [
      "package.json",
      uses("vite"),
      /import Glean from "glean-telemetry\/web"[^]*requireReadableAnswers: true[^]*<script defer/,
      "app.js",
    ],
    [
      "package.json",
      uses("wrangler", "typescript"),
      /\/edge"[^]*"\.\/generated\/app";[^]*waitUntil/,
      "app.ts",
    ],
    ["package.json", uses("next", "react-dom"), /instrumentation-client\.js/, "app.js"],
    ["public/manifest.json", { manifest_version: 3 }, /\/webext"/, "app.js"],
    ["main.qml", "Item {}", /import org\.mozilla\.Glean 1\.0[^]*Metrics\.starts\.add/, "qmldir"],
  ]) {
    project.write(name, content);
    await dev.says(lines);
    expect(project.generated()).toContain(file);
  }
});

test("beside the bundler plugin it writes the plugin's files, and flags override its guesses", async () => {
  const config = 'import glean from "glean-telemetry/bundler";';
  const project = projectWith({ "tsconfig.json": {}, "vite.config.ts": config });
  await (await startDev(project)).stop();
  expect(project.generated()).toEqual(["app.d.ts", "app.js", "pings.d.ts", "pings.js"]);

  const dev = await startDev(project, ["--platform", "react-native", "-f", "typescript", "-o", "src/gen"]);
  expect(await dev.linesToPaste()).toMatch(/"\.\/src\/gen\/app";[^]*storage: AsyncStorage/);
  expect(readdirSync(join(project.cwd, "src/gen"))).toEqual(["app.ts", "pings.ts"]);
});

test("code and pages follow saved, new and deleted files, and stay as they were after a mistake", async () => {
  const project = projectWith({ "metrics.yaml": SCHEMA + category("notes") });
  const dev = await startDev(project);
  project.write("src/tabs/telemetry.yaml", SCHEMA + category("tabs"));
  await dev.declares(["notes.saved", "tabs.saved"]);
  const good = project.read("generated/tabs.js");

  for (const [text, line] of [
    [SCHEMA + category("tabs", "countr"), 4],
    [`${SCHEMA}\n${category("metrics")}`, 3], // Only the linter objects to this one.
    [`\n${SCHEMA.replace("moz:", "mox:")}${category("tabs")}`, 2],
  ]) {
    project.write("src/tabs/telemetry.yaml", text);
    await eventually(async () => expect((await dev.about()).mistakes[0]).toMatchObject({ line }));
    await dev.says(`telemetry.yaml:${line}:`);
    await dev.declares(["notes.saved", "tabs.saved"]);
    expect(project.read("generated/tabs.js")).toBe(good);
  }

  rmSync(join(project.cwd, "src"), { recursive: true });
  appendFileSync(join(project.cwd, "metrics.yaml"), category("files"));
  await dev.declares(["files.saved", "notes.saved"]);
  expect((await dev.about()).mistakes).toEqual([]);
  expect(project.generated()).toEqual(["files.d.ts", "files.js", "notes.d.ts", "notes.js"]);
});

test("it says that it has generated code only when what the code comes from has changed", async () => {
  const project = projectWith({ "metrics.yaml": SCHEMA + category("notes") });
  const dev = await startDev(project);
  for (const [name, content] of [
    ["package.json", { dependencies: { "left-pad": "*" } }],
    ["metrics.yaml", SCHEMA + category("notes")],
  ]) {
    rmSync(join(project.cwd, "generated/notes.js"));
    project.write(name, content);
    await eventually(() => expect(project.generated()).toContain("notes.js"));
  }
  project.write("tabs.yaml", SCHEMA + category("tabs"));
  await dev.says("tabs.yaml.");
  expect(dev.output().match(/^Generated/gm)).toHaveLength(2);
});

describeInBrowser("chromium", "an open dashboard", () => {
  test("shows the first ping, a saved metric, a saved board and a mistake, without being touched", async () => {
    const project = projectWith({ "package.json": { type: "module" } });
    linkPackage(project);
    const dev = await startDev(project);
    const browser = await launchBrowser("chromium");
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    const shows = (text) =>
      eventually(async () => expect(await tab.evaluate(() => document.body.innerText)).toContain(text));
    await tab.goto(`${dev.url}/dashboards?token=token#page=metrics`);
    await shows("No pings yet");

    project.write("main.js", await dev.linesToPaste());
    await runNode(project, "main.js");
    await shows("app.starts");
    project.write("notes.yaml", SCHEMA + category("notes"));
    await shows("notes.saved");

    await tab.goto(`${dev.url}/dashboards#page=board&name=overview`);
    await shows("Versions in use");
    project.write("boards.yaml", project.read("boards.yaml").replace("Versions in use", "Who is behind"));
    await shows("Who is behind");
    project.write("notes.yaml", SCHEMA + category("notes", "countr"));
    await shows("notes.yaml:4");
  });
});

test("it replaces nobody's file, and starts although there is a mistake", async () => {
  const mine = { "metrics.yaml": "scrape_interval: 15s\n", "generated/notes.js": "export const mine = 1;\n" };
  const project = projectWith(mine);
  const dev = await startDev(project);
  await dev.says('metrics.yaml:1:1: ERROR: the file has no "$schema"');
  expect(project.read("metrics.yaml")).toBe(mine["metrics.yaml"]);

  project.write("metrics.yaml", SCHEMA + category("notes"));
  await dev.says("notes.js is in the way");
  expect([project.generated(), project.read("generated/notes.js")]).toEqual([
    ["notes.js"],
    mine["generated/notes.js"],
  ]);

  project.write("metrics.yaml", SCHEMA + category("memos"));
  expect(await dev.linesToPaste()).toContain("Glean.initialize");
  expect(project.read("generated/notes.js")).toBe(mine["generated/notes.js"]);
});

test("it passes over other tools' YAML, copies and other packages, and reads only the files that are named", async () => {
  const project = projectWith({
    "a/metrics.yaml": SCHEMA + category("a"),
    "b/metrics.yaml": `\ufeff# Ours\r\n${(SCHEMA + category("b")).replaceAll("\n", "\r\n")}`,
    "deploy/metrics.yaml": "kind: Service\n",
    "dist/metrics.yaml": SCHEMA + category("a"),
    "node_modules/x/metrics.yaml": SCHEMA + category("x"),
    "example/package.json": {},
    "example/metrics.yaml": SCHEMA + category("y"),
  });
  const all = await startDev(project);
  await all.declares(["a.saved", "b.saved"]);
  await all.stop();
  await (await startDev(project, ["a/*.yaml"])).declares(["a.saved"]);
  expect(project.generated()).toContain("b.js");
  await expect(runNode(project, gleanCommand, "dev", "c.yaml")).rejects.toMatchObject({
    code: 2,
    stderr: "glean: c.yaml does not exist\n",
  });
});

test("without DuckDB it starts, and says the line to run", async () => {
  const project = projectWith({});
  const dev = await startDev(
    project,
    [],
    join(await installPackedPackage(project.cwd), "dist/cli/glean.cjs"),
  );
  await dev.says(/Run: npm install @duckdb\/node-api@\S+\n/);
});
