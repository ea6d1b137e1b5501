import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readQuestion } from "../../src/collector/analysis/question.js";
import { Questioner } from "../../src/collector/analysis/questioner.js";
import { eventually, rawRequest, startCollector, validPing } from "../collector/collector.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { routesOf } from "./asking.js";
import { items, line, storeWith } from "./small-store.js";

const STORE_ROUTES = [
  "/dashboards",
  "/api/query?what=clients",
  "/api/about",
  "/api/progress",
  "/api/revision",
];

const statusOf = ({ port }, path, headers = "") =>
  rawRequest(port, `GET ${path} HTTP/1.1\r\nHost: localhost${headers}\r\n\r\n`).status();

test("on loopback too, what reads the store needs the token in the printed link", async () => {
  const collector = await startCollector();
  const { link, token } = await routesOf(collector.output);
  const opened = await fetch(link, { redirect: "manual" });
  expect([opened.status, opened.headers.get("Location")]).toEqual([303, "dashboards"]);
  const cookie = `\r\nCookie: ${opened.headers.get("Set-Cookie").split(";")[0]}`;

  for (const path of STORE_ROUTES) {
    const cases = [
      "",
      "\r\nAuthorization: Bearer wrong",
      `\r\nAuthorization: Bearer ${token}`,
      cookie,
      `${cookie}\r\nOrigin: http://localhost:1`,
    ];
    const statuses = [];
    for (const headers of cases) statuses.push(await statusOf(collector, path, headers));
    expect(statuses, path).toEqual([401, 401, 200, 200, 403]);
  }
  expect([await statusOf(collector, "/"), await statusOf(collector, "/feed")]).toEqual([200, 200]);
});

test("a token from the environment is not printed, and --viewer off leaves no route to use it on", async () => {
  const env = { GLEAN_VIEWER_TOKEN: "from-the-environment" };
  const [on, off] = await Promise.all([
    startCollector({ env }),
    startCollector({ env, args: ["--viewer", "off"] }),
  ]);
  const bearer = `\r\nAuthorization: Bearer ${env.GLEAN_VIEWER_TOKEN}`;
  for (const path of [...STORE_ROUTES, "/dashboards.js"]) {
    expect([await statusOf(on, path, bearer), await statusOf(off, path, bearer)], path).toEqual([200, 404]);
  }
  expect(on.output()).toContain("/dashboards (asks for GLEAN_VIEWER_TOKEN)");
  expect(on.output()).not.toContain(env.GLEAN_VIEWER_TOKEN);
  expect(off.output()).not.toContain("Dashboards");
});

test("a route takes no SQL, and gives the top 20,000 rows of a wider split", async () => {
  const labels = Object.fromEntries(Array.from({ length: 20_001 }, (_, at) => [`label_${at}`, at + 1]));
  const data = storeWith(line("2024-03-01", { metrics: { labeled_counter: { "cart.payments": labels } } }));
  const { ask } = await routesOf((await startCollector({ data })).output);
  const refusal = async (response) => [response.status, (await response.json()).error];
  expect(await refusal(await ask("clients", { sql: "SELECT 1" }))).toEqual([
    400,
    expect.stringContaining('no parameter "sql"'),
  ]);
  const { rows, notes } = await (await ask("cart.payments", { by: "label" })).json();
  expect([rows.length, notes]).toEqual([
    20_000,
    expect.arrayContaining([expect.stringContaining("more than 20,000 rows")]),
  ]);
  const top = await ask("cart.payments", { by: "label", top: 1, format: "json" });
  expect(await top.json()).toEqual([{ label: "label_20000", total: 20_001, clients: 1 }]);
});

function workerOf(parent) {
  const isChild = (id) => {
    try {
      const read = (name) => readFileSync(`/proc/${id}/${name}`, "utf8");
      return read("status").includes(`\nPPid:\t${parent}\n`) && read("cmdline").includes("questions.cjs");
    } catch {
      return false;
    }
  };
  return Number(readdirSync("/proc").find(isChild));
}

test.runIf(process.platform === "linux")(
  "pings are taken in while a question hangs, and its process is replaced if it dies",
  async () => {
    const temporary = scratchFolder();
    const collector = await startCollector({
      data: storeWith(line("2024-03-01", items(1))),
      env: { TMPDIR: temporary },
    });
    const { ask } = await routesOf(collector.output);
    const pings = async () => (await (await ask("clients", { format: "json" })).json())[0]?.pings;
    expect(await pings()).toBe(1);

    const worker = workerOf(collector.pid);
    process.kill(worker, "SIGSTOP");
    const hanging = ask("clients");
    expect((await collector.send(validPing())).status).toBe(200);
    process.kill(worker, "SIGKILL");
    expect((await hanging).status).toBe(503);
    expect(await pings()).toBe(2);

    await collector.stop("SIGKILL");
    await eventually(() =>
      expect(readdirSync(temporary).filter((name) => name.startsWith("glean-query-"))).toEqual([]),
    );
  },
);

function questioner(store, limits) {
  const all = { rows: 100, memoryBytes: 1e9, seconds: 60, ...limits };
  const made = new Questioner(store, undefined, all, join(root, "dist/collector/questions.cjs"));
  onTestFinished(() => made.close());
  return made;
}

const clients = readQuestion({ what: "clients" });

test("a question that outlasts its time is ended, and only 32 may wait", async () => {
  const silent = createServer(() => {});
  await new Promise((resolve) => silent.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => silent.close().closeAllConnections());
  const asker = questioner({ clickhouse: `http://127.0.0.1:${silent.address().port}` }, { seconds: 0.5 });
  const leaving = new AbortController();
  const outcomes = Array.from({ length: 33 }, () =>
    asker.ask(clients, leaving.signal).catch(({ message }) => message),
  );
  expect(await outcomes[32]).toContain("Too many questions are waiting");
  leaving.abort();
  expect(await outcomes[0]).toContain("took longer than 0.5 seconds");
  expect(await outcomes[31]).toContain("aborted");
});

test("a question that needs more memory than its limit is refused", async () => {
  const asker = questioner({ data: storeWith(line("2024-03-01", items(1))) }, { memoryBytes: 2e6 });
  await expect(asker.ask(clients)).rejects.toThrow("more memory than it may use");
});

test("--demo refuses a real store, and removes its own when it stops", async () => {
  await expect(startCollector({ args: ["--demo"] })).rejects.toThrow(/Exited with 2.*--data/);
  const collector = await startCollector({ data: null, args: ["--demo"] });
  const [, folder] = /stored in (.*)\n {2}They are sample data/.exec(collector.output());
  expect(readdirSync(join(folder, "pings/sample-shop/visit"))).toHaveLength(42);
  expect([await collector.stop(), existsSync(folder)]).toEqual([0, false]);
});
