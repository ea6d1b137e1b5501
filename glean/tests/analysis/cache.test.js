import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import {
  appendFileSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join, sep } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { eventually, startCollector, validPing } from "../collector/collector.js";
import { gleanCommand } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { query, queryRows, routesOf } from "./asking.js";
import { DAY_MS, fileOf, storeInFiles } from "./fleet.js";
import { filesHolding, items, line, storeWith } from "./small-store.js";

const total = async (data) => (await queryRows("cart.items", "--data", data))[0]?.total;
const inCache = (data) =>
  readdirSync(join(data, "cache"), { recursive: true }).map((name) => join(data, "cache", name));

test("a first build shows progress, and a new ping leaves what is built as it is", async () => {
  const data = storeWith(line("2024-03-01", items(1)), line("2024-03-02", items(2)));
  expect((await query(["clients", "--data", data])).stderr).toContain("Building the cache: day 1 of 2");
  const built = () =>
    inCache(data)
      .filter((path) => path.includes("2024-03-0"))
      .map((path) => [path, statSync(path).mtimeMs]);
  const before = built();

  storeInFiles(data, [line("2024-03-02", items(40))]);
  expect(await query(["clients", "--data", data, "--format", "csv"])).toEqual({
    code: 0,
    stdout: "clients,new_clients,pings\n3,3,3\n",
    stderr: "",
  });
  expect(built()).toEqual(expect.arrayContaining(before));
});

test("the cache follows files that are edited or removed, and a repeat counts once its first copy is gone", async () => {
  const first = line("2024-03-01", items(1));
  const other = line("2024-03-03", items(20));
  const data = storeWith(first, { ...first, received_at: "2024-03-02T00:00:00.000Z" }, other);
  const byDay = async () =>
    (await queryRows("cart.items", "--data", data, "--by", "day")).map(({ day, total }) => `${day} ${total}`);
  expect(await byDay()).toEqual(["2024-03-01 1", "2024-03-03 20"]);
  rmSync(fileOf(data, first));
  writeFileSync(
    fileOf(data, other),
    readFileSync(fileOf(data, other), "utf8").replace('items":20', 'items":30'),
  );
  expect(await byDay()).toEqual(["2024-03-02 1", "2024-03-03 30"]);
});

test("any part of the cache may be deleted or damaged", async () => {
  const data = storeWith(line("2024-03-01", items(1)), line("2024-03-02", items(2)));
  const damages = [
    [/metrics.parquet$/, rmSync],
    [/(entry.json|repeats.*)$/, (path) => truncateSync(path, 9)],
    [/metrics.parquet$/, (path) => writeFileSync(path, Buffer.alloc(statSync(path).size))],
  ];
  expect(await total(data)).toBe(3);
  for (const [pattern, damage] of damages) {
    const paths = inCache(data).filter((path) => pattern.test(path));
    expect(paths).not.toEqual([]);
    for (const path of paths) damage(path);
    expect(await total(data), String(pattern)).toBe(3);
  }
});

test("a torn line costs only itself, wherever it is cut, and so does any other that is no ping", async () => {
  const whole = () =>
    JSON.stringify(line("2024-03-01", { ...items(1), events: [{ timestamp: 0, category: "a", name: "b" }] }));
  const torn = Array.from({ length: whole().length - 1 }, (_, at) => whole().slice(0, at + 1));
  const others = [
    "[1]",
    "\0\0\0",
    "{}",
    whole().replace("2024-03-01T12", "soon"),
    whole().replace("2024-03-01T12", "9999-03-01T12"),
    whole().replace(/"payload":.*/, '"payload":"text"}'),
    "x".repeat(40_000_000),
  ];
  const data = storeWith(line("2024-03-01", {}));
  const file = join(data, "pings/shop/visit/2024-03-01.ndjson");
  // As an editor on Windows saves it, and with a last line that is still being written.
  writeFileSync(
    file,
    `\ufeff${[...torn, ...others].map((bad) => `${whole()}\r\n${bad}\n`).join("")}${torn[200]}`,
  );
  const count = torn.length + others.length;
  const { stdout, stderr } = await query(["cart.items", "--data", data, "--format", "json"]);
  expect(JSON.parse(stdout)).toEqual([{ total: count, clients: count }]);
  expect(stderr).toContain(`Skipped ${count + 1} lines that are torn or not a ping.`);
});

test("odd values that the collector lets through spoil nothing else", async () => {
  const event = {
    timestamp: 1e300,
    category: "",
    name: "bare",
    extra: { k: "1", glean_timestamp: "9".repeat(30) },
  };
  const distribution = { values: { ["9".repeat(30)]: 1, 8: 2, 16: 1e300 } };
  const odd = line("2024-03-01", {
    metrics: { counter: { "cart.items": 1e300 }, timing_distribution: { "cart.latency": distribution } },
    events: [event],
  });
  odd.payload.ping_info.experiments = { twice: { branch: "a" } };
  const data = storeWith(line("2024-03-01", items(5)));
  const repeatKeys = (text) => text.replace('"k":"1"', '"k":"1","k":"2"').replace(/"twice":{.*?}/, "$&,$&");
  appendFileSync(fileOf(data, odd), `${repeatKeys(JSON.stringify(odd))}\n`);
  expect(await total(data)).toBe(5);
  expect(await queryRows("cart.latency", "--data", data)).toMatchObject([{ samples: 2, sum: null, p99: 8 }]);
  expect(await queryRows("bare", "--data", data, "--by", "extra.k")).toEqual([
    { "extra.k": "1", events: 1, clients: 1 },
  ]);
});

test("a ping with a long name for its system, many experiments and many events costs no more than its size", async () => {
  const events = Array.from({ length: 60_000 }, (_, timestamp) => ({ timestamp, category: "a", name: "b" }));
  const large = line("2024-03-01", { events });
  large.payload.client_info.os = "é".repeat(1_000_000);
  large.payload.ping_info.experiments = Object.fromEntries(
    events.slice(0, 2000).map((_, at) => [`e${at}`, { branch: "on" }]),
  );
  expect(await queryRows("a.b", "--data", storeWith(large), "--by", "os,experiment.e7")).toEqual([
    { os: "é".repeat(100), "experiment.e7": "on", events: 60_000, clients: 1 },
  ]);
});

test("several commands may ask at once while the collector writes", async () => {
  const collector = await startCollector({ data: storeWith(line("2024-03-01", items(1))) });
  let [acknowledged, isAsking] = [1, true];
  const writing = (async () => {
    for (; isAsking && acknowledged < 50_000; acknowledged++)
      await collector.send(validPing(items(1)), { ping: "visit" });
  })();
  const askTwice = async () => {
    for (let round = 0; round < 2; round++) {
      const least = acknowledged;
      const answer = await total(collector.data);
      expect(answer).toBeGreaterThanOrEqual(least);
      expect(answer).toBeLessThanOrEqual(acknowledged + 1);
    }
  };
  await Promise.all([askTwice(), askTwice(), askTwice()]).finally(() => (isAsking = false));
  await writing;
});

/** A client with a ping on each of two days, and a value that is theirs alone. */
function leavingClient() {
  const [clientId, secret] = [randomUUID(), `secret-${randomUUID()}`];
  const metrics = { ...items(100).metrics, string: { "cart.theme": secret } };
  return {
    clientId,
    secret,
    lines: ["2024-03-01", "2024-03-02"].map((day) => line(day, { metrics }, { clientId })),
  };
}

async function requestDeletion(collector, { clientId }) {
  await collector.send(validPing({ clientId }), { ping: "deletion-request" });
  await eventually(() => expect(existsSync(join(collector.data, "state/pending-deletions"))).toBe(false));
}

async function expectOnlyTheRequest(data, { clientId, secret }) {
  expect(await filesHolding(data, secret)).toEqual([]);
  expect(await filesHolding(data, clientId)).toEqual([
    expect.stringMatching(/^pings.shop.deletion-request./),
  ]);
}

test("a deletion reaches the cache though no question follows, and spares the days that it does not touch", async () => {
  const client = leavingClient();
  const data = storeWith(...client.lines, line("2024-03-02", items(1)), line("2024-03-03", items(2)));
  expect(await total(data)).toBe(203);
  expect((await filesHolding(data, client.secret)).filter((file) => file.startsWith("cache"))).toHaveLength(
    2,
  );

  await requestDeletion(await startCollector({ data, args: ["--viewer", "off"] }), client);
  await expectOnlyTheRequest(data, client);
  expect(inCache(data).filter((path) => path.endsWith("metrics.parquet"))).toEqual([
    expect.stringContaining("2024-03-03"),
  ]);
  expect(await total(data)).toBe(3);
});

test("with the dashboards in use, a deletion leaves nothing of a client: not a repeat, an event or a rejected ping", async () => {
  const client = leavingClient();
  const { clientId, secret } = client;
  const temporary = scratchFolder();
  const data = storeWith(...client.lines, client.lines[0], line("2024-03-02", items(1)));
  const collector = await startCollector({ data, env: { TMPDIR: temporary } });
  const events = [{ timestamp: 0, category: "cart", name: "viewed", extra: { source: secret } }];
  await collector.send(validPing({ clientId, events }), { ping: "events" });
  await collector.send(validPing({ clientId, metrics: { string: { [secret]: secret } } }), { ping: "odd" });
  await collector.send(JSON.stringify(validPing({ clientId, events })).slice(0, -1));
  const { ask } = await routesOf(collector.output);
  const clients = async () => (await (await ask("clients", { format: "json" })).json())[0].clients;
  expect(await clients()).toBe(2);
  const folders = (await filesHolding(data, secret)).map((file) => file.split(sep)[0]);
  expect(new Set(folders)).toEqual(new Set(["cache", "pings", "rejected"]));

  await requestDeletion(collector, client);
  await expectOnlyTheRequest(data, client);
  expect(await clients()).toBe(1);
  await expectOnlyTheRequest(data, client);
  expect(await filesHolding(temporary, clientId)).toEqual([]);
});

test("a build that has read a client's pings before their deletion cannot put them back", async () => {
  const client = leavingClient();
  const data = storeWith(client.lines[0]);
  // Enough that the build can be caught between two of its files.
  const crowd = Array.from({ length: 20_000 }, () => `${JSON.stringify(line("2024-03-01", items(1)))}\n`);
  appendFileSync(fileOf(data, client.lines[0]), crowd.join(""));
  const collector = await startCollector({ data });

  const asking = spawn(process.execPath, [
    gleanCommand,
    "query",
    "cart.items",
    "--data",
    data,
    "--format",
    "csv",
  ]);
  onTestFinished(() => asking.kill("SIGKILL"));
  const [closed, printed] = [once(asking, "close"), asking.stdout.toArray()];
  const hasRead = () =>
    existsSync(join(data, "cache")) && inCache(data).some((path) => /draft.pings.parquet$/.test(path));
  for (const deadline = Date.now() + 30_000; !hasRead();) expect(Date.now()).toBeLessThan(deadline);
  asking.kill("SIGSTOP");

  await requestDeletion(collector, client);
  await expectOnlyTheRequest(data, client);
  asking.kill("SIGCONT");
  expect([(await closed)[0], (await printed).join("")]).toEqual([0, "total,clients\n20000,20000\n"]);
  expect(await filesHolding(data, client.secret)).toEqual([]);
});

test("what --retain removes leaves the cache too", async () => {
  const [old, recent] = [40, 2].map((days) =>
    line(new Date(Date.now() - days * DAY_MS).toISOString().slice(0, 10), items(days)),
  );
  const data = storeWith(old, recent);
  expect(await total(data)).toBe(42);
  await startCollector({ data, args: ["--retain", "30d"] });
  await eventually(async () => expect(await filesHolding(data, old.client_id)).toEqual([]));
  expect(await filesHolding(join(data, "cache"), recent.client_id)).toHaveLength(1);
});

// Only root can give a folder away.
test.runIf(process.getuid?.() === 0)(
  "another user leaves nothing that the collector could not delete",
  async () => {
    const [data, temporary] = [storeWith(line("2024-03-01", items(1))), scratchFolder()];
    chownSync(join(data, "pings"), 65534, 65534);
    const { stdout, stderr } = await query(["clients", "--data", data, "--format", "csv"], {
      env: { TMPDIR: temporary },
    });
    expect([stdout, stderr]).toEqual([
      "clients,new_clients,pings\n1,1,1\n",
      expect.stringContaining("no cache is kept"),
    ]);
    expect([readdirSync(data), readdirSync(temporary)]).toEqual([["pings"], []]);
  },
);

test.runIf(process.getuid?.() === 0)("the cache is kept on a volume that another user owns", async () => {
  const data = storeWith(line("2024-03-01", items(1)));
  chownSync(data, 65534, 65534);
  expect(await total(data)).toBe(1);
  expect(inCache(data)).toContainEqual(expect.stringMatching(/metrics.parquet$/));
});
