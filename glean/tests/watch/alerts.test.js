import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { clickHouseProgram, createClickHouse, CREDENTIALS } from "../collector/clickhouse-server.js";
import { DAY_MS, eventually, startCollector, validPing } from "../collector/collector.js";
import { describeIf } from "../support/requirements.js";
import { boardsFile, createProject, glean, metricsFile, storePings } from "./project.js";

const METRICS = metricsFile({
  paid: "type: event, extra_keys: { method: { type: string, description: How. } }",
  items: "type: labeled_counter",
  load: "type: timing_distribution",
});
const NOBODY_PAYS = "title: Nobody pays, what: app.paid, last: 6h, alert: { measure: events, below: 1 }";
const projectWith = (...cards) =>
  createProject({ "metrics.yaml": METRICS, "boards.yaml": boardsFile(...cards) });
const paid = (method = "card") => ({
  events: [{ category: "app", name: "paid", timestamp: 0, extra: { method } }],
});

/** A webhook that answers with `hook.status`, or not at all while that is 0. */
async function startWebhook() {
  const hook = { status: 200, attempts: [], taken: [] };
  const server = createServer(async (request, response) => {
    const message = { ...(await json(request)), authorization: request.headers.authorization };
    hook.attempts.push(message);
    if (hook.status === 200) hook.taken.push(message);
    if (hook.status) response.writeHead(hook.status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  hook.url = `http://ann:p%40ss@127.0.0.1:${server.address().port}/secret-path`;
  hook.states = () => hook.taken.map(({ state }) => state);
  hook.hangUp = () => server.closeAllConnections();
  return hook;
}

async function serve(project, hook, place = { data: project.data }) {
  const collector = await startCollector({
    data: place.data ?? null,
    args: [...project.files, "--watch-every", "100ms", ...(place.args ?? [])],
    env: { GLEAN_ALERT_WEBHOOK: hook?.url ?? "", GLEAN_VIEWER_TOKEN: "token", ...CREDENTIALS },
  });
  const alerts = async () =>
    (await fetch(`${collector.url}/api/alerts`, { headers: { Authorization: "Bearer token" } })).json();
  /** Waits until two more checks have ended, and with them all that the first of them sent. */
  async function checksPass() {
    const times = new Set();
    await eventually(async () => expect(times.add((await alerts()).checkedAt).size).toBeGreaterThan(3));
    return alerts();
  }
  return {
    ...collector,
    alerts,
    checksPass,
    pay: () => collector.send(validPing(paid()), { ping: "events" }),
  };
}

describe("glean watch", () => {
  test("prints what fires and exits with 3; no rows count as 0, and a question that fails is an alert", async () => {
    const project = projectWith(
      NOBODY_PAYS,
      "title: Slow, what: app.load, by: os, alert: { measure: p95, above: 800ms }",
      "title: Very slow, what: app.load, alert: { measure: p95, above: 2s }",
      "title: Nobody is here, what: clients, alert: { measure: clients, below: 2 }",
      "title: Elsewhere, what: clients, app: shpo, alert: { measure: clients, above: 100 }",
    );
    const took = (os, nanoseconds) => ({
      client: randomUUID(),
      info: { os },
      metrics: { timing_distribution: { "app.load": { sum: nanoseconds, values: { [nanoseconds]: 1 } } } },
    });
    storePings(project, [
      took("Linux", 2 ** 30),
      took("Darwin", 2 ** 20),
      { ...paid(), ping: "events", at: Date.now() - DAY_MS },
    ]);
    expect(await glean(project, "watch", "*.yaml")).toMatchObject({
      status: 3,
      stdout: `Firing: Nobody pays (board team): events is 0, below 1
Firing: Slow (board team): os=Linux: p95 is 1.07 s, above 800ms
Firing: Elsewhere (board team): The question could not be answered: There is no application "shpo". Did you mean "shop"?
3 of 5 alerts firing.\n`,
    });
  });

  test("an answer that is cut, or has a step that nobody can be followed to, does not pass for quiet", async () => {
    const project = projectWith(
      "title: Wide, what: app.items, by: label, alert: { measure: total, below: 2 }",
      "title: Funnel, what: funnel, steps: [app.paid, glean.page_load], alert: { measure: share, below: 50% }",
    );
    const labels = Object.fromEntries(Array.from({ length: 20_001 }, (_, at) => [`label_${at}`, at + 1]));
    storePings(project, [
      { metrics: { labeled_counter: { "app.items": labels } } },
      { ...paid(), client: randomUUID(), ping: "events" },
      { events: [{ timestamp: 0, category: "glean", name: "page_load" }], ping: "events" },
    ]);
    expect((await glean(project, "watch", "*.yaml")).stdout).toMatch(
      /Wide.*more than 20,000 rows.*\n.*Funnel.*step=glean.page_load cannot be counted.\n2 of 2/,
    );
  });

  test("exits with 0 when all is well, and refuses to pass with nothing to check", async () => {
    const project = projectWith(NOBODY_PAYS);
    storePings(project, [{ ...paid(), ping: "events" }]);
    expect((await glean(project, "watch", "*.yaml")).status).toBe(0);
    expect((await glean(project, "watch", "*.yaml", "--data", "missing")).status).toBe(3);
    const refusal = (cause) => ({ status: 2, stderr: expect.stringContaining(cause) });
    expect(await glean(project, "watch", "metrics.yaml")).toMatchObject(refusal("Name the boards file"));
    project.write("boards.yaml", boardsFile("title: Visitors, what: clients"));
    expect(await glean(project, "watch", "*.yaml")).toMatchObject(refusal("Give a card one"));
  });
});

async function expectEachChangeOnce(project, place) {
  const hook = await startWebhook();
  const first = await serve(project, hook, place);
  const { alerts } = await first.checksPass();
  expect(hook.taken).toMatchObject([
    {
      text: expect.stringMatching(/^Firing: Nobody pays \(board team\): /),
      board: "team",
      card: "Nobody pays",
      state: "firing",
      owners: ["ann@example.com"],
      authorization: `Basic ${btoa("ann:p@ss")}`,
    },
  ]);
  expect(await first.stop()).toBe(0);

  const second = await serve(project, hook, place);
  expect((await second.checksPass()).alerts).toEqual(alerts);
  return { hook, second };
}

describe("the collector", () => {
  test("tells the webhook of each start and end once, also over a restart", async () => {
    const { hook, second } = await expectEachChangeOnce(projectWith(NOBODY_PAYS));
    await second.pay();
    await second.checksPass();
    expect(hook.states()).toEqual(["firing", "resolved"]);
    expect(hook.taken.map(({ value }) => value)).toEqual([0, 1]);
  });

  test("takes pings while the webhook hangs, and sends again in order what it did not take", async () => {
    const [project, hook] = [projectWith(NOBODY_PAYS), await startWebhook()];
    hook.status = 0;
    const first = await serve(project, hook);
    await eventually(() => expect(hook.attempts).toHaveLength(1));
    expect((await first.pay()).status).toBe(200);
    expect(hook.attempts).toHaveLength(1);

    hook.status = 302;
    hook.hangUp();
    await first.says(/it answered 302/);
    expect((await first.checksPass()).undelivered).toEqual({ count: 2, cause: "it answered 302" });
    await first.stop();
    expect(first.output()).not.toContain("secret-path");

    hook.status = 200;
    await (await serve(project, hook)).checksPass();
    expect(hook.states()).toEqual(["firing", "resolved"]);
    expect(hook.taken[0].id).toBe(hook.attempts[0].id);
  });

  test("keeps a ping's text as text in a message and out of its state, and ends an alert that is removed", async () => {
    const project = projectWith(
      "title: Paid, what: app.paid, by: extra.method, alert: { measure: events, above: 0 }",
    );
    storePings(project, [{ ping: "events", ...paid("`<!channel>\n@all [here](http://example.com)") }]);
    const hook = await startWebhook();
    hook.status = 500;
    const collector = await serve(project, hook);
    await collector.checksPass();
    expect(hook.attempts[0].text).toMatch(/^[^`]*`[^`]*&lt;!channel&gt;[^`]*`[^`]*$/);
    expect(hook.attempts[0].text).not.toMatch(/\n|@all|:\/\/|\]\(/);
    expect(readFileSync(project.path("glean-data/state/alerts.json"), "utf8")).not.toContain("channel");

    hook.status = 200;
    project.write("boards.yaml", boardsFile("title: Paid, what: app.paid"));
    await eventually(() => expect(hook.states()).toEqual(["firing", "resolved"]));
  });

  test("tells a webhook that is set later of what fires already, and of its removal between two runs", async () => {
    const [project, hook] = [projectWith(NOBODY_PAYS), await startWebhook()];
    const first = await serve(project);
    await first.checksPass();
    await first.stop();
    const second = await serve(project, hook);
    await second.checksPass();
    expect(hook.states()).toEqual(["firing"]);
    await second.stop();
    project.write("boards.yaml", boardsFile("title: Paid, what: app.paid"));
    await serve(project, hook);
    await eventually(() => expect(hook.states()).toEqual(["firing", "resolved"]));
  });
});

describeIf(clickHouseProgram, "ClickHouse is not installed", "on ClickHouse", () => {
  test("what was sent is remembered, apart from what a collector without the webhook has seen", async () => {
    const clickHouse = await createClickHouse();
    onTestFinished(() => clickHouse.remove());
    await clickHouse.start();
    const [project, place] = [projectWith(NOBODY_PAYS), { args: ["--clickhouse", clickHouse.url] }];
    const other = await serve(project, undefined, place);
    await other.checksPass();
    await other.stop();
    const { hook } = await expectEachChangeOnce(project, place);
    expect(hook.states()).toEqual(["firing"]);
  });
});
