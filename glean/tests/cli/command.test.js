// The built command, as a process: exit codes, streams and files.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { describeIf, describeWithShared, gleanCommand, sharedPath } from "../support/requirements.js";
import {
  folderWith,
  glean,
  HANDWRITTEN,
  metric,
  metricsFile,
  oneMetric,
  ping,
  pingsFile,
  projectWith,
  tagsFile,
  writeAll,
} from "./fixtures.js";

const BAD = HANDWRITTEN.replace("counter", "countr");
const FILES = {
  "good.yaml": HANDWRITTEN,
  "bad.yaml": BAD,
  "warned.yaml": oneMetric({ expires: "expired" }),
  "linted.yaml": oneMetric({ send_in_pings: ["baseline"] }),
};
const MANY = {
  "many.yaml": metricsFile({
    many: Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`m${index}`, metric()])),
  }),
};
const TRANSLATE = "translate -f typescript -o out";
const read = (folder, file) => readFileSync(join(folder, file), "utf8");

function start(cwd, args) {
  const child = spawn(process.execPath, [gleanCommand, ...args], { cwd });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  const closed = once(child, "close");
  onTestFinished(() => (child.kill(), closed));
  return { child, output, closed };
}

// prettier-ignore
test.each([
  ["", 0, /Usage/],
  ["--version", 0, /^\d+\.\d+\.\d+\n$/],
  ["translate -h", 0, /--allow-missing-files/],
  ["translate -s help", 0, /with_buildinfo/],
  ["glinter", 0, /0 errors, 1 warning\nglean: WARNING: no files are named/],
  ["glinter --json", 0, /"warnings":1/],
  ["dump", 0, /^{}\n$/],
  ["glinter warned.yaml", 0, /0 errors, 1 warning\n[^]*WARNING: EXPIRED/],
  [`${TRANSLATE} good.yaml -s unknown=1`, 0, /^$/],
  [`${TRANSLATE} good.yaml -s importFrom=a -s platfrom=qt`, 0, /did you mean "import_from"[^]*did you mean "platform"/],
  [`${TRANSLATE} good.yaml -s with_buildinfo=yes`, 0, /"yes", which counts as false/],
  [`${TRANSLATE} good.yaml -s platform=qt -s platform=web`, 0, /given twice, so "qt" is lost/],
  [`${TRANSLATE} absent.yaml --allow-missing-files`, 0, /^$/],
  ["dump linted.yaml", 0, /app.thing/],
  ["glinter linted.yaml", 1, /1 error, 0 warnings/],
  ["glinter good.yaml --require-tags", 1, /TAGS_REQUIRED/],
  ["glinter good.yaml good.yaml", 1, /defined twice/],
  ["dump bad.yaml", 1, /^bad.yaml:6:11/],
  [TRANSLATE, 1, /at least one/],
  [`${TRANSLATE} absent.yaml`, 1, /absent.yaml does not exist/],
  [`${TRANSLATE} good.yaml -s platform`, 1, /key=value/],
  [`${TRANSLATE} good.yaml -s platform=ios`, 1, /platform must be/],
  ["translate good.yaml -f typescript -o good.yaml/out", 1, /^glean: .*not a directory.*\n$/],
  ["glitner", 2, /Did you mean glinter/],
  ["glinter --fast", 2, /unknown option/],
  ["glinter --expire-by-version x", 2, /whole number/],
  ["translate good.yaml -o out", 2, /--format/],
  ["translate good.yaml -f typscript -o out", 2, /did you mean "typescript"/],
  ["translate good.yaml -f kotlin -o out", 2, /^glean: .*use glean_parser for kotlin\n$/],
  ["translate good.yaml -f typescript -o bad.yaml", 2, /is a file/],
  ["glinter .", 2, /is a folder/],
  ["glinter absent.yaml --allow-missing-files", 2, /does not exist/],
  ["data-review", 2, /missing required argument/],
])("glean %s exits %i", (line, code, output) => {
  const { status, stdout, stderr } = glean(folderWith(FILES), line);
  expect(stdout + stderr).toMatch(output);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(status).toBe(code);
});

describe("diagnostics", () => {
  test("bad YAML gives file, line, column, the source line and the cause, and nothing is written", () => {
    const cwd = folderWith(FILES);
    expect(glean(cwd, `${TRANSLATE} warned.yaml bad.yaml`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(
        [
          'bad.yaml:6:11: ERROR: shop.orders: "type" cannot be "countr"',
          "     6 |     type: countr",
          "       |           ^",
          '       = help: did you mean "counter"?',
        ].join("\n"),
      ),
    });
    expect(existsSync(join(cwd, "out"))).toBe(false);
  });

  test("--json gives the same facts on stdout", () => {
    const { stdout, stderr, status } = glean(folderWith(FILES), "glinter --json bad.yaml warned.yaml");
    expect([status, stderr]).toEqual([1, ""]);
    expect(JSON.parse(stdout)).toMatchObject({
      errors: 1,
      warnings: 1,
      diagnostics: [
        {
          file: "bad.yaml",
          line: 6,
          column: 11,
          severity: "error",
          subject: "shop.orders",
          help: 'did you mean "counter"?',
        },
        { file: "warned.yaml", severity: "warning", check: "EXPIRED" },
      ],
    });
  });

  test("a file cannot send escapes to the terminal", () => {
    const { stderr } = glean(
      folderWith({ "bad.yaml": BAD.replace("countr", "countr # \x1b[2J") }),
      "glinter bad.yaml",
    );
    expect(stderr).toContain("countr # \ufffd[2J");
  });

  test("output larger than a pipe holds arrives whole, however late it is read", async () => {
    const { child, output, closed } = start(folderWith(MANY), ["dump", "many.yaml"]);
    child.stdout.pause();
    await vi.waitFor(() => expect(child.stdout.readableLength).toBeGreaterThan(0), { timeout: 30_000 });
    child.stdout.resume();
    await closed;
    expect(Object.keys(JSON.parse(output.stdout))).toHaveLength(1000);
  });

  test("a reader that stops early causes no error", async () => {
    const { child, output, closed } = start(folderWith(MANY), ["dump", "many.yaml"]);
    child.stdout.destroy();
    expect([await closed, output.stderr]).toEqual([[0, null], ""]);
  });
});

describeIf(
  process.platform === "linux" && existsSync("/usr/bin/script"),
  "util-linux's script is not installed",
  "on a terminal",
  () => {
    test("diagnostics are coloured, unless NO_COLOR is set", () => {
      const cwd = folderWith(FILES);
      const shown = (NO_COLOR) => {
        const env = { TERM: "xterm", NO_COLOR, NODE: process.execPath, GLEAN: gleanCommand };
        return spawnSync("/usr/bin/script", ["-qc", '"$NODE" "$GLEAN" glinter bad.yaml', "/dev/null"], {
          cwd,
          env,
          encoding: "utf8",
        }).stdout;
      };
      expect(shown("")).toContain("\x1b[1;31mERROR");
      expect(shown("1")).toContain("bad.yaml:6:11: ERROR");
    });
  },
);

describe("translate", () => {
  test("expands quoted globs, which may overlap and leave out node_modules", () => {
    const cwd = folderWith({
      "a/metrics.yaml": HANDWRITTEN,
      "a/b/pings.yaml": pingsFile({ usage: ping() }),
      "node_modules/x/metrics.yaml": BAD,
      "out/stale.ts": "",
    });
    expect(glean(cwd, `${TRANSLATE} a/*.yaml **/*.yaml`)).toMatchObject({ status: 0, stderr: "" });
    expect(readdirSync(join(cwd, "out"))).toEqual(["pings.ts", "shop.ts", "stale.ts"]);
  });

  test("globs work in, below and through the folders that routers name", () => {
    const cwd = folderWith({ "app/(shop)/[id]/(.)cart/m.yaml": HANDWRITTEN, "app/shop/i/m.yaml": BAD });
    for (const [folder, glob] of [
      [".", "app/(shop)/**/*.yaml"],
      [".", "app/\\(shop\\)/**/*.yaml"],
      [".", "*/(shop)/[id]/*/m.yaml"],
      [".", "**/(.)cart/*.yaml"],
      [".", "app/*/*/@(*cart|other)/m.yaml"],
      [".", `${cwd}/app/(shop)/[id]/**/*.yaml`],
      ["app/(shop)", "**/*.yaml"],
      ["app/(shop)/[id]", "../*/*/*.yaml"],
    ]) {
      const { stdout, stderr } = glean(join(cwd, folder), ["dump", glob]);
      expect(stdout, `${glob}: ${stderr}`).toContain("shop.orders");
    }
  });

  test("SOURCE_DATE_EPOCH is today, for expiry and for the build date", () => {
    const cwd = folderWith(FILES);
    const on = (SOURCE_DATE_EPOCH) =>
      glean(cwd, `${TRANSLATE} good.yaml -s with_buildinfo=true`, {
        env: { SOURCE_DATE_EPOCH, TZ: "Pacific/Kiritimati" },
      });
    const expiry = Date.parse("2027-01-05") / 1000;
    on(String(expiry - 1));
    expect(read(cwd, "out/shop.ts")).toContain("disabled: false");
    on(String(expiry));
    expect(read(cwd, "out/shop.ts")).toContain("disabled: true");
    expect(read(cwd, "out/gleanBuildInfo.ts")).toContain(`new Date(${expiry}000)`);
    expect(on("soon")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("SOURCE_DATE_EPOCH must be"),
    });
  });

  test("--watch follows edits, replaced files and new files, and outlives mistakes", async () => {
    const cwd = folderWith({ "in/a.yaml": HANDWRITTEN });
    const { output } = start(cwd, [...TRANSLATE.split(" "), "in/*.yaml", "--watch"]);
    const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });
    await eventually(() => expect(output.stdout).toContain("Wrote 1 file"));

    writeAll(cwd, { "in/a.yaml": BAD });
    await eventually(() => expect(output.stderr).toContain("in/a.yaml:6:11"));
    expect(read(cwd, "out/shop.ts")).toContain("CounterMetricType");

    writeAll(cwd, { saved: HANDWRITTEN.replace("counter", "uuid") });
    renameSync(join(cwd, "saved"), join(cwd, "in/a.yaml"));
    await eventually(() => expect(read(cwd, "out/shop.ts")).toContain("UuidMetricType"));

    rmSync(join(cwd, "in"), { recursive: true });
    await eventually(() => expect(output.stderr).toContain("no file matches"));
    writeAll(cwd, { "in/b.yaml": oneMetric() });
    await eventually(() => expect(read(cwd, "out/app.ts")).toContain("thing"));
  });

  test("--watch sees a new file in any folder, and files behind links", async () => {
    const cwd = folderWith({
      "in/a/empty/notes.txt": "",
      "far/one.yaml": HANDWRITTEN,
      "far/folder/two.yaml": oneMetric(),
    });
    symlinkSync("../far/one.yaml", join(cwd, "in/link.yaml"));
    symlinkSync("../far/folder", join(cwd, "in/folder"));
    const { output } = start(cwd, [...TRANSLATE.split(" "), "in/**/*.yaml", "--watch"]);
    const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });
    await eventually(() => expect(output.stdout).toContain("Wrote 2 files"));

    for (const [file, text, generated, expected] of [
      ["in/a/empty/new/p.yaml", pingsFile({ usage: ping() }), "pings.ts", "usage"],
      ["far/one.yaml", HANDWRITTEN.replace("counter", "uuid"), "shop.ts", "UuidMetricType"],
      ["far/folder/two.yaml", oneMetric({ disabled: true }), "app.ts", "disabled: true"],
    ]) {
      writeAll(cwd, { [file]: text });
      await eventually(() => expect(read(cwd, `out/${generated}`)).toContain(expected));
    }
  });
});

test("dump prints sorted keys and defaults, and takes tags files and versions", () => {
  const side = (labels) => ({ description: "A side.", labels });
  const dual = oneMetric({
    type: "dual_labeled_counter",
    dual_labels: { key: side(["b", "a"]), category: side() },
    expires: 3,
    metadata: { 10: 1, 9: 1 },
  });
  const { stdout } = glean(
    folderWith({ "m.yaml": dual, "t.yaml": tagsFile("A") }),
    "dump m.yaml t.yaml --expire-by-version 3",
  );
  expect(stdout).toMatch(/^{\n {2}"app.thing": {\n {4}"bugs": \[\n[^]*"10": 1,\n +"9": 1/);
  const { description, bugs, data_reviews, notification_emails } = metric();
  expect(JSON.parse(stdout)["app.thing"]).toEqual({
    ...{ type: "dual_labeled_counter", description, bugs, data_reviews, notification_emails, expires: 3 },
    ...{
      lifetime: "ping",
      send_in_pings: ["metrics"],
      disabled: true,
      version: 0,
      metadata: { 9: 1, 10: 1 },
      no_lint: [],
    },
    ...{
      in_session: false,
      gecko_datapoint: "",
      keys: ["b", "a"],
      categories: null,
      defined_in: { filepath: "m.yaml", line: 3 },
    },
  });
});

describe("init", () => {
  test("writes files that lint clean, point editors at the schema, and compile by the printed command", () => {
    const cwd = projectWith({});
    const { stdout } = glean(cwd, "init telemetry");
    const [lint, translate] = stdout.match(/(?<=npx --no-install glean )(glinter|translate).*/g);
    expect(glean(cwd, lint)).toEqual({ status: 0, stdout: "0 errors, 0 warnings\n", stderr: "" });
    expect(glean(cwd, translate).status).toBe(0);
    expect(readdirSync(join(cwd, "generated"))).toEqual(["app.js", "pings.js"]);
    const [, schema] = /^# yaml-language-server: \$schema=(.*)/.exec(read(cwd, "telemetry/pings.yaml"));
    expect(JSON.parse(read(cwd, join("telemetry", schema))).title).toMatch(/pings\/2-0-0$/);
  });

  test("writes nothing if either file exists", () => {
    const cwd = folderWith({ "pings.yaml": "mine" });
    expect(glean(cwd, "init").status).toBe(1);
    expect([readdirSync(cwd), read(cwd, "pings.yaml")]).toEqual([["pings.yaml"], "mine"]);
  });
});

describe("check", () => {
  const SCHEMA = JSON.stringify({
    $schema: "http://json-schema.org/draft-06/schema#",
    properties: { a: { type: "string" } },
    additionalProperties: false,
  });
  const check = (input, flags = "") =>
    glean(folderWith({ "schema.json": SCHEMA }), `check ${flags}`, { input });

  test("is silent on a valid ping, and names what is wrong with another", () => {
    expect(check('\ufeff{ "metrics": { "counter": { "app.a": 1 } } }')).toEqual({
      status: 0,
      stdout: "",
      stderr: "",
    });
    expect(check('{ "metrics": { "counter": { "app.a": "1" } } }')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('["app.a"]'),
    });
    expect(check("{")).toMatchObject({ status: 1, stderr: expect.stringContaining("not JSON") });
  });

  test("input that is not JSON is shown at its position, with the cause", () => {
    expect(check("```json\n{}\n```").stderr).toMatch(/^stdin:1:1: .*Markdown code fence/);
    expect(check('{\n  "a": "//",\n  "b": // note\n 1 }').stderr).toMatch(/^stdin:3:8: .*not valid JSON/);
  });

  test("--schema lists every violation of that schema", () => {
    expect(check('{ "a": 1, "b": 1 }', "--schema schema.json")).toMatchObject({
      status: 1,
      stdout: '/: must NOT have additional properties ("b")\n/a: must be string\n',
    });
    expect(check("{}", "-s absent.json")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("absent.json cannot be read"),
    });
  });

  test("--schema takes a URL", async () => {
    const server = createServer((_, response) => response.end(SCHEMA)).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const { child, output, closed } = start(folderWith(), [
      "check",
      "-s",
      `http://127.0.0.1:${server.address().port}/`,
    ]);
    child.stdin.end('{ "a": 1 }');
    await closed;
    expect(output.stdout).toBe("/a: must be string\n");
  });
});

describeWithShared("check with the pipeline's schema", () => {
  test.each([
    ["events.pass", 0],
    ["null_timestamp.fail", 1],
  ])("the example %s exits %i", (name, status) => {
    const input = readFileSync(sharedPath("schemas/examples", `glean.1.${name}.json`));
    expect(glean(sharedPath("schemas"), "check -s glean.1.schema.json", { input })).toMatchObject({
      status,
      stderr: "",
    });
  });
});
