import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test, vi } from "vitest";
import { decodeLines, encodeLine } from "../../src/core/storage/lines.js";
import * as apps from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const { clientIds, counterOf, eventIds, runApp, spawnApp, storedFiles, submitLeftovers, sumOf } = apps;

async function setUp(options) {
  const server = await startPingServer(options);
  return { server, config: { serverEndpoint: server.url, dataPath: scratchFolder() } };
}

/** A process that has stored `amount` and waits to be told to go on with `then`. */
async function holding(amount, config, then = "") {
  const body = `start(); count.add(${amount}); total.add(${amount}); await Glean.flush(); say("stored");`;
  const app = spawnApp(`${body} await heard(); ${then}`, config);
  await app.said("stored");
  return app;
}

test("four processes that start at once on one data path, one of them killed: the totals add up", async () => {
  const { server, config } = await setUp();
  const work = (name) => `
    say("loaded");
    await heard();
    start();
    for (let n = 0; n < 1000; n++) {
      count.add();
      total.add();
      step.record({ id: "${name}" + n });
      if (n % 150 === 0) usage.submit();
      if (n % 50 === 0) await sleep(1);
    }
    await Glean.flush();
    say("stored");`;
  const workers = [..."abc"].map((name) => spawnApp(work(name), config));
  const victim = spawnApp(`${work("d")} await sleep(60000);`, config);
  await Promise.all([...workers, victim].map((app) => app.said("loaded")));
  for (const app of [...workers, victim]) app.tell();
  await victim.said("stored");
  await Promise.all([victim.kill(), ...workers.map(({ ended }) => ended)]);
  await submitLeftovers(config);

  const pings = server.accepted();
  const ids = eventIds(pings, "step");
  expect([sumOf(pings, "count"), ids.length, new Set(ids).size]).toEqual([4000, 4000, 4000]);
  expect(Math.max(...pings.map((ping) => counterOf(ping, "total")))).toBe(4000);
  expect(clientIds(pings)).toHaveLength(1);
  const owners = storedFiles(config.dataPath).flatMap((file) => basename(file).split(".")[1] ?? []);
  expect(new Set(owners).size, "writers that still have files").toBe(1);
});

test("of four processes that find a dead one's data at once, one adopts it", async () => {
  const { server, config } = await setUp();
  await (await holding(7, config)).kill();
  const heirs = [1, 2, 3, 4].map(() =>
    spawnApp(`say("loaded"); await heard(); start(); usage.submit(); await Glean.shutdown();`, config),
  );
  await Promise.all(heirs.map((app) => app.said("loaded")));
  await Promise.all(heirs.map((app) => (app.tell(), app.ended)));
  await submitLeftovers(config);
  expect([sumOf(server.accepted(), "count"), counterOf(server.accepted().at(-1), "total")]).toEqual([7, 7]);
});

test("a living process keeps its ping-lifetime data, while all see its user-lifetime values and seq", async () => {
  const { server, config } = await setUp();
  const first = await holding(5, config, "usage.submit(); await Glean.shutdown();");
  await runApp("start(); count.add(1); total.add(1); usage.submit(); await Glean.shutdown();", config);
  first.tell();
  await first.ended;
  expect(
    server
      .accepted()
      .map((ping) => [ping.payload.ping_info.seq, counterOf(ping, "count"), counterOf(ping, "total")]),
  ).toEqual([
    [0, 1, 6],
    [1, 5, 6],
  ]);
});

test("an opt-out in one process stops another, and deletes its data and pending pings", async () => {
  let status = 503;
  const { server, config } = await setUp({ respond: () => status });
  const other = spawnApp(
    `start(); count.add(); usage.submit(); step.record({ id: "secret" }); total.add(); await Glean.flush(); say("stored");
     await heard(); count.add(); usage.submit(); await Glean.shutdown();`,
    config,
  );
  await other.said("stored");
  status = 200;
  await runApp("start(); Glean.setCollectionEnabled(false); await Glean.shutdown();", config);
  other.tell();
  await other.ended;
  expect(server.accepted().map(({ name }) => name)).toEqual(["deletion-request"]);
  const stored = storedFiles(config.dataPath).map((file) => file + readFileSync(file, "utf8"));
  expect(stored.join()).not.toMatch(new RegExp(`"secret"|sample\\.|body\\.|${clientIds(server.accepted())}`));
});

/** Rewrites what the one writer's presence file says of its process. */
function disguise(dataPath, changes, ageMs = 0) {
  const [file] = storedFiles(dataPath, "writer.");
  writeFileSync(file, encodeLine({ ...decodeLines(readFileSync(file, "utf8"))[0], ...changes }));
  utimesSync(file, new Date(), new Date(Date.now() - ageMs));
}

test.runIf(process.platform === "linux")(
  "a process id that is in use again does not keep a dead writer alive",
  async () => {
    const { server, config } = await setUp();
    await (await holding(3, config)).kill();
    disguise(config.dataPath, { pid: process.pid, thread: `${process.pid}/task/${process.pid}` });
    await submitLeftovers(config);
    expect(sumOf(server.accepted(), "count")).toBe(3);
  },
);

test.each([
  ["is left alone while its lease runs", 0, [0, 13]],
  ["that stood still past its lease is adopted, and does not send the same data again", 120_000, [3, 10]],
])("a writer in another container %s", async (_rule, ageMs, counts) => {
  const { server, config } = await setUp();
  const foreign = await holding(
    3,
    config,
    "count.add(10); total.add(10); usage.submit(); await Glean.shutdown();",
  );
  disguise(config.dataPath, { scope: "another container", pid: 1 }, ageMs);
  await submitLeftovers(config);
  foreign.tell();
  await foreign.ended;
  expect(server.accepted().map((ping) => counterOf(ping, "count"))).toEqual(counts);
  expect(counterOf(server.accepted()[1], "total")).toBe(13);
});

test("a running process picks up the pings of one that died, without being asked", async () => {
  let status = 503;
  const { server, config } = await setUp({ respond: () => status });
  const dying = spawnApp(
    `start(); count.add(4); usage.submit(); await Glean.flush(); say("stored"); await heard();`,
    config,
  );
  await dying.said("stored");
  await holding(0, config);
  await dying.kill();
  status = 200;
  await vi.waitFor(() => expect(sumOf(server.accepted(), "count")).toBe(4), { timeout: 40_000 });
});
