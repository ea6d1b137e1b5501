import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import Ajv from "ajv";
import { load } from "js-yaml";
import { describe, expect, test } from "vitest";
import { eventually, startCollector } from "../collector/collector.js";
import { boardsFile, createProject, glean, metricsFile, storePings } from "./project.js";

const METRICS = metricsFile({
  paid: "type: event, extra_keys: { method: { type: string, description: How. } }",
  items: "type: labeled_counter, labels: [books, toys]",
  load: "type: timing_distribution",
  theme: "type: string",
});
const projectWith = (boards) => createProject({ "metrics.yaml": METRICS, "boards.yaml": boards });

async function lint(boards) {
  const { status, stdout } = await glean(
    projectWith(boards),
    "glinter",
    "metrics.yaml",
    "boards.yaml",
    "--json",
  );
  return { status, ...JSON.parse(stdout) };
}

/** Each has a card, the text at which its mistake is shown, and a part of what is said. */
async function expectMistakes(cases) {
  const text = boardsFile(...cases.map(([card], at) => `title: Card ${at}, ${card}`));
  const { status, diagnostics } = await lint(text);
  expect(status).toBe(1);
  expect(
    diagnostics.map(({ file, line, column, message, help }) => ({
      file,
      line,
      at: text.split("\n")[line - 1].slice(column - 1),
      said: `${message} ${help}`,
    })),
  ).toEqual(
    cases.map(([, at, said], index) => ({
      file: "boards.yaml",
      line: index + 4,
      at: expect.toSatisfy((rest) => rest.startsWith(at)),
      said: expect.stringContaining(said),
    })),
  );
}

describe("the linter", () => {
  test("holds each card against the definitions, and gives line, column and the nearest name", () =>
    expectMistakes([
      ["what: app.payed", "app.payed", '"app.paid"'],
      ["what: client", "client", '"clients"'],
      ["what: app.paid, by: [day, verison]", "verison", '"version"'],
      ["what: app.paid, by: extra.metod", "extra.metod", '"method"'],
      ["what: app.paid, by: [label]", "label", "has no label"],
      ["what: app.items, where: [os=Linux, label=bokos]", "label=bokos", '"books"'],
      ["what: clients, by: [metric.app.them]", "metric.app", '"app.theme"'],
      ["what: clients, by: [metric.app.load]", "metric.app", "is a timing_distribution"],
      ["what: clients, where: [os=Linux, extra.method=card]", "extra.method", "is for events"],
      ["what: changes, by: os", "os", "rows of its own"],
      ["what: retention, top: 5", "5", '"top" does not apply'],
      ["what: app.theme, by: experiment.x, compare: old", "old", '"compare" does not apply'],
      ["what: clients, unit: acount", "acount", 'no declared unit "acount"'],
      ["what: app.load, measures: [p50, p96]", "p96", 'no measure "p96"'],
      ["what: app.load, by: bucket, alert: { measure: p95, above: 1s }", "p95", 'no measure "p95"'],
      ["what: clients, ping: event", "event", '"events"'],
      ["what: clients, last: 2 weeks", "2 weeks", '"last" takes a time'],
      ["what: clients, time-zone: Mars/Olympus", "Mars", "Mars/Olympus"],
      ["what: funnel, steps: [app.paid, app.pad]", "app.pad", '"app.paid"'],
      ["what: app.paid, alert: { measure: event, below: 1 }", "event,", '"events"'],
      ["what: app.paid, alert: { measure: events }", "{ measure", '"above" or "below"'],
      ["what: app.load, alert: { measure: p95, above: 2MiB }", "2MiB", "p95 is a time"],
      ["what: app.load, alert: { measure: p95, above: fast }", "fast", "A limit is a number"],
      ["what: app.paid, alert: { verdict: worse }", "worse", 'only "changes"'],
    ]));

  test("refuses what the schema does not know, and what YAML would lose", () =>
    expectMistakes([
      ["what: clients, lats: 1d", "lats", '"last"'],
      ["what: clients, chart: line", "line", '"lines"'],
      ["what: clients, compare: 1.10", "1.10", "put it in quotes"],
      ["what: clients, where: os=Linux, where: os=Mac", "where: os=Mac", "written twice"],
      ["what: changes, alert: { verdict: [worse, stoped] }", "stoped", '"stopped"'],
    ]));

  test("passes good boards, and warns of a time without a unit", async () => {
    const found = await lint(
      boardsFile(
        "title: A, what: app.items, by: 'day,label', where: label=books, top: 5, automation: true",
        "title: B, what: funnel, steps: 'app.paid[extra.method=card],glean.page_load', within: 30m",
        "title: C, what: app.load, alert: { measure: p95, above: 0.8 s, below: 800 }",
      ),
    );
    expect(found).toMatchObject({
      status: 0,
      diagnostics: [{ message: expect.stringContaining("800 nanoseconds") }],
    });
  });
});

test("commands that do not use boards pass over them, mistakes and all", async () => {
  const project = projectWith(boardsFile("title: A, what: app.gone, colour: red"));
  storePings(project, [{ client: randomUUID() }]);
  for (const command of [["translate", "-f", "javascript", "-o", "out"], ["dump"], ["query", "clients"]]) {
    expect(await glean(project, ...command, "*.yaml"), command[0]).toMatchObject({ status: 0 });
  }
  expect(existsSync(project.path("out/app.js"))).toBe(true);
  await expect(startCollector({ args: project.files })).rejects.toThrow(/boards\.yaml:4:\d+.*colour/);
});

test("glean init writes a board that the linter and the editors' schema accept", async () => {
  const project = createProject({});
  await glean(project, "init");
  const written = readFileSync(project.path("boards.yaml"), "utf8");
  const withExample = written.replace(/^ {4}# (?=- | {2})/gm, "    ");
  project.write("boards.yaml", withExample);
  expect((await glean(project, "glinter", "*.yaml")).stdout).toBe("0 errors, 0 warnings\n");

  const [, schema] = /\$schema=.*\/(dist\/.*)/.exec(written);
  const fits = new Ajv({ strict: false }).compile(
    JSON.parse(readFileSync(new URL(`../../../${schema}`, import.meta.url))),
  );
  expect(load(withExample).overview.cards.at(-1).alert).toBeDefined();
  expect([fits(load(withExample)), fits(load(boardsFile("title: A, wat: clients")))]).toEqual([true, false]);
});

async function serveBoard(card) {
  const project = projectWith(boardsFile(card));
  storePings(project, [
    { client: randomUUID(), metrics: { labeled_counter: { "app.items": { books: 2 } } } },
  ]);
  const env = { GLEAN_VIEWER_TOKEN: "viewer", GLEAN_READER_TOKEN: "reader" };
  const collector = await startCollector({ args: project.files, data: project.data, env });
  const get = (token, path) => fetch(collector.url + path, { headers: { Authorization: `Bearer ${token}` } });
  return { project, collector, get, json: async (token, path) => (await get(token, path)).json() };
}

test("a board follows its file, and one with a mistake keeps its last good state without holding up the switch", async () => {
  const { project, collector, json } = await serveBoard("title: Items, what: app.items");
  const board = (token = "viewer") => json(token, "/api/board?name=team");
  project.write("boards.yaml", boardsFile("title: By label, what: app.items, by: label"));
  await eventually(async () => expect((await board()).cards).toMatchObject([{ title: "By label" }]));

  project.write("boards.yaml", boardsFile("title: Wrong, what: app.itmes"));
  await collector.says(/boards\.yaml:4:29.*app\.itmes[^]*did you mean "app.items"/);
  expect(await board()).toMatchObject({
    cards: [{ title: "By label" }],
    problem: expect.stringContaining(":4:29"),
  });
  expect((await board("reader")).problem).toBeUndefined();
  expect((await json("viewer", "/api/board?name=team&card=0")).rows).toEqual([["books", 2, 1]]);

  project.write("metrics.yaml", METRICS.replace("type: string, exp", "type: string, disabled: true, exp"));
  await eventually(async () =>
    expect(await json("", "/config/shop")).toEqual({ metrics_enabled: { "app.theme": false } }),
  );
});

test("a reader's token opens the boards and nothing else", async () => {
  const { get, json } = await serveBoard("title: Items, what: app.items");
  const card = "/api/board?name=team&card=0";
  const report = await json("reader", card);
  expect([report.rows, report.command]).toEqual([[[2, 1]], undefined]);
  expect(await json("reader", "/api/about")).toMatchObject({
    isReader: true,
    boards: [{ name: "team" }],
    applications: [],
    metrics: [],
  });

  const expected = {
    "/dashboards": 200,
    [`${card}&format=csv`]: 200,
    [`${card}&where=os%3DLinux`]: 400,
    [`${card}&what=app.theme`]: 400,
    [`${card}&app=shop`]: 400,
    "/api/board?name=team&card=length": 400,
    "/api/query?what=app.items": 403,
    "/api/alerts": 403,
    "/feed": 403,
    "/": 401,
  };
  for (const [path, status] of Object.entries(expected))
    expect((await get("reader", path)).status, path).toBe(status);
  expect((await get("", card)).status).toBe(401);

  const env = { GLEAN_VIEWER_TOKEN: "same", GLEAN_READER_TOKEN: "same" };
  await expect(startCollector({ env })).rejects.toThrow(/would open everything/);
});

test("/config turns off what is disabled or has expired by date, with no token and with the viewer off", async () => {
  const project = createProject({
    "metrics.yaml": metricsFile({
      fine: "type: counter",
      harmful: "type: counter, disabled: true",
      past: "type: counter, expires: 2020-01-01",
      ended: "type: counter, expires: expired",
      future: "type: counter, expires: 2999-01-01",
      versioned: "type: counter, expires: 3",
    }),
  });
  const { url } = await startCollector({ args: [...project.files, "--viewer", "off", "--app", "org.Shop"] });
  const response = await fetch(`${url}/config/org-shop`);
  expect(response.headers.get("access-control-allow-origin")).toBe("*");
  expect(await response.json()).toEqual({
    metrics_enabled: { "app.harmful": false, "app.past": false, "app.ended": false },
  });
  expect((await fetch(`${url}/config/other`)).status).toBe(404);
});
