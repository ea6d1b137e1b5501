import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { forPages } from "../../src/collector/analysis/flags.js";
import { readQuestion } from "../../src/collector/analysis/question.js";
import { withZeros } from "../../src/collector/analysis/moments.js";
import { differenceInterval } from "../../src/collector/analysis/statistics.js";
import { clickHouseProgram, createClickHouse, CREDENTIALS } from "../collector/clickhouse-server.js";
import { startCollector, validPing } from "../collector/collector.js";
import { describeIf, root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { query, queryRows, routesOf } from "./asking.js";
import { DAY_MS, writeDefinitions } from "./fleet.js";
import { items, line, storeWith } from "./small-store.js";

test("a table is aligned and in readable units, where JSON has the stored ones", async () => {
  const latency = (least) => ({
    metrics: { timing_distribution: { "cart.latency": { sum: least * 1500, values: { [least]: 1500 } } } },
  });
  const data = storeWith(line("2024-03-01", latency(2_500_000)), line("2024-03-02", latency(900)));
  expect((await query(["cart.latency", "--data", data, "--by", "day,channel"])).stdout).toBe(
    [
      "day         channel  samples      sum    mean     p50     p75     p95     p99\n",
      "2024-03-01  (none)     1,500   3.75 s  2.5 ms  2.5 ms  2.5 ms  2.5 ms  2.5 ms\n",
      "2024-03-02  (none)     1,500  1.35 ms  900 ns  900 ns  900 ns  900 ns  900 ns\n",
    ].join(""),
  );
  expect(await queryRows("cart.latency", "--data", data, "--to", "2024-03-01")).toMatchObject([
    { p50: 2_500_000 },
  ]);
});

test("a client's text runs no formula in CSV, and does not command a terminal", async () => {
  const values = ["\t=1", "\x1b[2J\x9b\nx", " =1+1", "+1", "-1", '=CMD("a","b")', "@A1", "a,b"];
  const data = storeWith(
    ...values.map((value) => line("2024-03-01", { metrics: { string: { "cart.theme": value } } })),
  );
  const printed = async (format) => (await query(["cart.theme", "--data", data, "--format", format])).stdout;
  const fields = [
    `"'\t=1"`,
    '"\x1b[2J\x9b\nx"',
    "' =1+1",
    "'+1",
    "'-1",
    `"'=CMD(""a"",""b"")"`,
    "'@A1",
    '"a,b"',
  ];
  expect(await printed("csv")).toBe(`value,clients\n${fields.map((field) => `${field},1\n`).join("")}`);
  const [table, json] = [await printed("table"), await printed("json")];
  expect(table).toContain("\\u001b[2J\\u009b\\u000ax");
  expect(table + json).not.toMatch(/[^\P{Cc}\n]/u);
  expect(JSON.parse(json).map(({ value }) => value)).toEqual(values);
});

test.each([
  [{ by: ["day,"] }, 'There is no dimension ""'],
  [{ by: ["attribution.sorce"] }, 'Did you mean "attribution.source"?'],
  [{ by: ["experiments.cart"] }, 'Did you mean "experiment.cart"?'],
  [{ where: ["os"] }, "--where takes DIMENSION=VALUE"],
  [{ where: ["week=2024-03-01"] }, "named by its Monday"],
  [{ where: ["month=March"] }, "as YYYY-MM"],
  [{ from: "2024-02-30" }, "--from takes a day that exists"],
  [{ to: "01/02/2024" }, "--to takes a day that exists"],
  [{ from: "2024-03-02", to: "2024-03-01" }, "is after"],
  [{ steps: "a.b" }, '--steps is for "funnel" only'],
  [{ what: "funnel" }, "A funnel needs --steps"],
  [{ what: "funnel", steps: "a.b", within: "30" }, "--within takes a time such as"],
  [{ what: "retention", period: "weak" }, 'Did you mean "week"?'],
  [{ compare: "control" }, "--compare needs one experiment"],
  [{ top: "0" }, "--top takes a number"],
  [{ "time-zone": "Asia/Tokio" }, 'Did you mean "Asia/Tokyo"?'],
  [{ last: "7" }, "--last takes a time such as"],
  [{ last: "7d", to: "2024-03-01" }, "--last ends now"],
  [{ where: ["hour=14"] }, "An hour is written as in"],
  [{ of: "cents" }, "--of takes an extra"],
  [{ weight: "clients" }, 'Did you mean "client"?'],
  [{ what: "funnel", steps: "a.b[os=Linux" }, "conditions in brackets"],
  [{ what: "funnel", steps: "a.b[Linux]" }, "A step takes DIMENSION=VALUE"],
  [{ what: "funnel", steps: "a.b[os=Linux,verison=2]" }, 'Did you mean "version"?'],
])("%j is refused before the store is opened", (wording, cause) => {
  expect(() => readQuestion({ what: "clients", ...wording })).toThrow(cause);
});

test.each([
  ["America/Santiago", "2024-09-08", "2024-09-08T04:00Z", "2024-09-09T03:00Z"],
  ["America/Havana", "2024-11-03", "2024-11-03T04:00Z", "2024-11-04T05:00Z"],
  ["Australia/Lord_Howe", "2024-04-07", "2024-04-06T13:00Z", "2024-04-07T13:30Z"],
])("in %s, whose clocks change on %s, that day is whole", (zone, day, since, until) => {
  const { span } = readQuestion({ what: "clients", "time-zone": zone, from: day, to: day });
  expect(span).toEqual({ since: Date.parse(since), until: Date.parse(until) });
});

test("a wrong command line gets its cause and exit code 2, and a missing store 1", async () => {
  const data = storeWith(line("2024-03-01", items(1)));
  const [metrics] = writeDefinitions(dirname(data));
  const cases = [
    [["clients", "--fromat", "json"], "--format"],
    [["clients", "--format", "jsno"], 'Did you mean "json"?'],
    [[metrics], "Say first what to ask"],
    [["clients", "--sql", "SELECT 1"], "either a question or --sql"],
    [["--sql", "SELECT 1", "--by", "os"], "--by does not apply to --sql"],
    [["items"], 'Did you mean "cart.items"?'],
    [["cart.items", "--by", "label"], "that dimension is for labeled metrics"],
    [["funnel", "--steps", "cart.items"], "cart.items is a counter"],
  ];
  for (const [args, cause] of cases) {
    expect(await query([...args, "--data", data])).toEqual({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(cause),
    });
  }
  expect(await query(["clients"], { cwd: scratchFolder() })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Give --data"),
  });
});

test("a flag that takes one value says which of several it used, and the pages name its control", async () => {
  const data = storeWith(line("2024-03-01", items(1)), line("2024-03-02", items(2)));
  const { stdout, stderr } = await query([
    "cart.items",
    "--data",
    data,
    "--to",
    "2024-03-02",
    "--to",
    "2024-03-01",
  ]);
  expect(stdout).toBe("total  clients\n    1        1\n");
  expect(stderr).toContain('Note: --to takes one value, so only "2024-03-01" is used.');
  expect(forPages('--to is not "--to". Use --ping.')).toBe(
    'The last day is not "--to". Use a filter on the ping.',
  );
});

test("a store without pings has no rows, but the declared metrics, of which one is about to expire", async () => {
  const data = scratchFolder();
  mkdirSync(join(data, "pings"));
  const [soon, later] = [10, 60].map((days) =>
    new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10),
  );
  const files = writeDefinitions(data, {
    soon: { type: "counter", expires: soon },
    later: { type: "counter", expires: later },
  });
  const answer = await query(["cart.items", ...files, "--data", data, "--format", "json"]);
  expect(answer).toEqual({
    code: 0,
    stdout: "[]\n",
    stderr: expect.stringContaining("No ping has been stored yet."),
  });
  const statuses = Object.fromEntries(
    (await queryRows("metrics", ...files, "--data", data)).map((row) => [row.metric, row.status]),
  );
  expect(statuses).toMatchObject({ "cart.soon": `never seen, expires ${soon}`, "cart.later": "never seen" });
});

test("SQL gives days, fractions and lists as JSON can hold them, and fetches no extension", async () => {
  const data = storeWith(line("2024-03-01", items(3)));
  const sql = "SELECT day, received_at, value * 1.5 AS more, [label] AS labels FROM metrics";
  expect(await queryRows("--sql", sql, "--data", data)).toEqual([
    { day: "2024-03-01", received_at: "2024-03-01 12:00:00", more: 4.5, labels: "[null]" },
  ]);
  const settings =
    "SELECT value FROM duckdb_settings() WHERE name SIMILAR TO 'auto.*_known_extensions|custom_extension_repository' ORDER BY name";
  expect((await queryRows("--sql", settings, "--data", data)).map(({ value }) => value)).toEqual([
    "false",
    "false",
    expect.stringContaining("glean-query-"),
  ]);
});

test("Welch's interval is that of the textbook's t, and zeros count as clients", () => {
  // Of [1, 2, 3, 4, 5, 6] and [3, 4, 5, 6, 7, 8]: 10 degrees of freedom, for which t is 2.2281.
  const [low, high] = differenceInterval(
    { count: 6, mean: 5.5, variance: 35 / 12 },
    { count: 6, mean: 3.5, variance: 35 / 12 },
  );
  expect([(low + high) / 2, (high - low) / 2 / Math.sqrt(7 / 6)]).toEqual([
    expect.closeTo(2, 9),
    expect.closeTo(2.2281, 3),
  ]);
  expect(
    differenceInterval({ count: 1, mean: 1, variance: 0 }, { count: 9, mean: 0, variance: 1 }),
  ).toBeUndefined();
  // Both squared errors are 1: 1 and 3 degrees of freedom make 3, and 1 and 2 make 2.67, for which t is about 3.42.
  const margin = (count) =>
    differenceInterval({ count: 2, mean: 0, variance: 1 }, { count, mean: 0, variance: count - 1 })[1] /
    Math.SQRT2;
  expect([margin(4), margin(3)]).toEqual([expect.closeTo(3.1824, 3), expect.closeTo(3.42, 2)]);
  // [2, 6] becomes [0, 0, 2, 6].
  expect(withZeros({ count: 2, mean: 4, variance: 4 }, 4)).toEqual({ count: 4, mean: 2, variance: 6 });
});

test("without DuckDB the collector collects, says in one line what to install, and answers once that is done", async () => {
  const folder = scratchFolder();
  for (const part of ["cli", "collector"])
    cpSync(join(root, "dist", part), join(folder, "dist", part), { recursive: true });
  mkdirSync(join(folder, "node_modules"));
  for (const name of readdirSync(join(root, "node_modules")).filter((name) => name !== "@duckdb")) {
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name));
  }
  const command = join(folder, "dist/cli/glean.cjs");
  const collector = await startCollector({ command, env: { NODE_PATH: "" } });
  expect((await collector.send(validPing())).status).toBe(200);

  const advice = /need DuckDB, which is not installed\. Run: npm install @duckdb\/node-api@\S+/;
  const { code, stderr } = await query(["clients", "--data", collector.data], { command, env: {} });
  expect([code, stderr.split("\n")]).toEqual([1, [expect.stringMatching(advice), ""]]);
  const { get } = await routesOf(collector.output);
  const response = await get("api/about");
  expect([response.status, (await response.json()).error]).toEqual([503, expect.stringMatching(advice)]);
  expect(collector.output()).toMatch(advice);

  symlinkSync(join(root, "node_modules/@duckdb"), join(folder, "node_modules/@duckdb"));
  expect(await (await get("api/about")).json()).toMatchObject({ applications: ["shop"] });
});

describeIf(clickHouseProgram, "clickhouse-server is not installed", "with Debian's ClickHouse", () => {
  test("a question says in one line which release it needs", async () => {
    const clickHouse = await createClickHouse();
    onTestFinished(() => clickHouse.remove());
    await clickHouse.start();
    const { code, stderr } = await query(["clients", "--clickhouse", clickHouse.url], { env: CREDENTIALS });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^glean: Questions need ClickHouse 24\.8 or newer, .* runs 18\.16.*\n$/),
    ]);
  });
});
