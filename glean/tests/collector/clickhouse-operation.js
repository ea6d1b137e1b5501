// What an operator relies on, whichever release of ClickHouse is behind the collector.
import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { DAY_MS, eventually, HURRIED, idsOf, startCollector, validPing } from "./collector.js";
import { DOOMED_IDS, FIRST_RELEASE, KEPT_IDS } from "./first-release.js";
import { restoreTables, SECOND_RELEASE } from "./released-tables.js";
import { AGENTS } from "./user-agents.js";
import { lacksGrant, startFront } from "./front.js";
import { floodOfRejected, logLine, runImport } from "./logs.js";

/** `running()` gives the ClickHouse once the tests have begun. `env` has its credentials. */
export function testOperation(running, env) {
  const storeIn = (database, url = running().url) => ["--clickhouse", `${url}/?database=${database}`];
  const start = (...args) => startCollector({ data: null, env, args: args.flat() });
  const run = (sql) => running().run(sql);
  const idsIn = async (table) => idsOf(await running().select(`SELECT document_id FROM ${table}`));
  const holds = (table, ids) => eventually(async () => expect(await idsIn(table)).toEqual(ids.toSorted()));

  /** Stores a ping of a new client, and gives the function that asks for its deletion. */
  async function leavingClient(collector) {
    const ping = validPing();
    await collector.send(ping);
    return async () => (await collector.send(ping, { ping: "deletion-request" })).id;
  }
  /** It fails on every row that is there, again and again. */
  const jam = (table) => run(`ALTER TABLE ${table} DELETE WHERE toUInt64(ping) > 1`);

  test("while inserts fail, pings get 503 and health says so, and it recovers without a ping", async () => {
    const collector = await start(storeIn("failing"));
    await run("ALTER TABLE failing.pings ADD COLUMN guard UInt8 MATERIALIZED throwIf(ping != '')");
    const [valid, invalid] = await Promise.all([collector.send(validPing()), collector.send("{oops")]);
    expect([valid.status, invalid.status]).toEqual([503, 200]);
    expect(await collector.reports("writes failing")).toBe(503);
    await collector.says(/Code: 395/);

    await run("ALTER TABLE failing.pings DROP COLUMN guard");
    expect(await collector.reports("ok")).toBe(200);
    expect((await collector.send(validPing(), { id: valid.id })).status).toBe(200);
    expect(await idsIn("failing.pings FINAL")).toEqual([valid.id]);
  });

  test("a stuck mutation on another table does not hold up a deletion", async () => {
    const collector = await start(storeIn("beside"));
    const [leave] = await Promise.all([leavingClient(collector), collector.send("{oops")]);
    await jam("beside.rejected");
    await holds("beside.pings", [await leave()]);
    await eventually(async () => expect((await collector.metrics()).oldest_open_deletion_seconds).toBe(0));
    await collector.reports("ok");
  });

  test("a deletion behind a stuck mutation names it, is overdue, and piles up no mutations", async () => {
    const first = await start(storeIn("stuck"));
    await first.stop();
    const row = { application_id: "shop", client_id: randomUUID(), received_at: "1700000000" };
    await run(`INSERT INTO stuck.pings FORMAT JSONEachRow ${JSON.stringify({ ...row, ping: "metrics" })}`);
    await jam("stuck.pings");
    await run(`INSERT INTO stuck.deletion_requests FORMAT JSONEachRow ${JSON.stringify(row)}`);
    const mutations = () =>
      running().select(
        "SELECT mutation_id FROM system.mutations WHERE database = 'stuck' ORDER BY mutation_id",
      );
    const [{ mutation_id }] = await mutations();

    const collector = await startCollector({
      data: null,
      env: { ...env, ...HURRIED },
      args: storeIn("stuck"),
    });
    await collector.says(new RegExp(`Deletion requests .*${mutation_id} of stuck.pings`));
    expect(await collector.reports("deletions overdue")).toBe(200);
    expect((await collector.metrics()).oldest_open_deletion_seconds).toBeGreaterThan(DAY_MS / 1000);
    // A stop sweeps once more.
    await (await start(storeIn("stuck"))).stop();
    expect(await mutations()).toHaveLength(2);
  });

  test("with the tables there, it needs no right to create and none to read system.mutations", async () => {
    await (await start(storeIn("least"))).stop();
    const front = await startFront(running().url, (sql) => {
      if (/^CREATE|system\./.test(sql)) return lacksGrant("that was withheld");
    });
    const collector = await start(storeIn("least", front.url));
    const leave = await leavingClient(collector);
    await holds("least.pings", [await leave()]);
    await collector.reports("ok");
    expect(collector.output()).not.toContain("glean: ");
    await expect(start(storeIn("absent", front.url))).rejects.toThrow(
      /1: .*absent.pings is missing.*ACCESS_DENIED/,
    );
  });

  test("--retain removes the days before it from both tables, and the default keeps all", async () => {
    const [old, oldRejected, recent] = [randomUUID(), randomUUID(), randomUUID()];
    const daysAgo = (days) => Date.now() - days * DAY_MS;
    const lines = [
      logLine({ id: old, at: daysAgo(91) }),
      logLine({ id: oldRejected, at: daysAgo(91), payload: "{oops" }),
      logLine({ id: recent, at: daysAgo(89.9) }),
    ];
    await runImport(storeIn("aging"), lines, env);
    await (await start(storeIn("aging"))).stop();
    expect(await running().select("SELECT command FROM system.mutations WHERE database = 'aging'")).toEqual(
      [],
    );
    await holds("aging.pings", [old, recent]);
    await holds("aging.rejected", [oldRejected]);

    await start(storeIn("aging"), "--retain", "90d");
    await holds("aging.pings", [recent]);
    await holds("aging.rejected", []);
  });

  test("an import inserts each ping once, and a day's rejected ones up to the quota of all runs", async () => {
    const id = randomUUID();
    const line = logLine({ id, payload: { metrics: { string: { "a.b": "half \ud83d" } } } });
    await runImport(storeIn("logs"), [line, line, ...floodOfRejected()], env);
    const second = await runImport(storeIn("logs"), [line, ...floodOfRejected().slice(0, 50)], env);

    expect(second).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Stored 0 pings.*Repeats: 1\n.*quota: /ms),
    });
    expect(await running().select("SELECT document_id, metrics.text AS texts FROM logs.pings")).toEqual([
      { document_id: id, texts: ["half \ufffd"] },
    ]);
    const [{ bytes }] = await running().select("SELECT sum(length(body)) AS bytes FROM logs.rejected");
    expect(bytes / 1024 / 1024).toSatisfy((mebibytes) => mebibytes > 14 && mebibytes <= 16);
  });

  test("an import takes the correction of a ping that an earlier import rejected", async () => {
    const id = randomUUID();
    const [wrong, right] = ["{", {}].map((payload) => logLine({ id, payload }));
    await runImport(storeIn("mended"), [wrong], env);
    const { stdout } = await runImport(storeIn("mended"), [wrong, right], env);
    expect(stdout).toMatch(/^Stored 1 ping.*Repeats: 1\n/s);
    expect(await running().select("SELECT document_id FROM mended.pings")).toEqual([{ document_id: id }]);
  });

  test("a user who may not alter an earlier release's table is told so, and stores pings in it", async () => {
    await restoreTables(running(), SECOND_RELEASE, "unaltered");
    const front = await startFront(running().url, (sql) => {
      if (/^ALTER .* ADD /.test(sql)) return lacksGrant("ALTER ADD COLUMN");
    });
    const collector = await start(storeIn("unaltered", front.url));
    await collector.says(/unaltered.pings is of an earlier release.*Start once as a user who may alter it/);
    const { id, status } = await collector.send(validPing(), { headers: { "User-Agent": AGENTS.iPhone } });
    expect(status).toBe(200);
    expect(idsOf(await running().select("SELECT document_id FROM unaltered.pings"))).toContain(id);
  });

  test("tables of the second release keep their rows, and take what is new, when two collectors start at once", async () => {
    await restoreTables(running(), SECOND_RELEASE, "second");
    const rows = () => running().select("SELECT * FROM second.pings FINAL ORDER BY document_id");
    const before = await rows();
    expect(before).toHaveLength(3);
    const collectors = await Promise.all([start(storeIn("second")), start(storeIn("second"))]);
    expect(await rows()).toMatchObject(before);
    for (const collector of collectors) {
      const { id } = await collector.send(validPing(), { headers: { "User-Agent": AGENTS.iPhone } });
      expect(await rows()).toContainEqual(
        expect.objectContaining({ document_id: id, browser: "Safari", device: "mobile", robot: 0 }),
      );
      expect(collector.output()).not.toContain("glean: ");
    }
  });

  test("tables of the first release open whole, and their open deletions are carried out", async () => {
    await restoreTables(running(), FIRST_RELEASE, "released");
    const rows = async () => [
      ...(await running().select("SELECT * FROM released.pings ORDER BY document_id")),
      ...(await running().select("SELECT * FROM released.rejected")),
    ];
    const kept = (await rows()).filter(({ document_id }) => !DOOMED_IDS.includes(document_id));
    expect(idsOf(kept)).toEqual(KEPT_IDS);

    const collector = await start(storeIn("released"));
    await eventually(async () => expect(await rows()).toMatchObject(kept));
    const { id } = await collector.send(validPing());
    expect(idsOf(await rows())).toEqual([...KEPT_IDS, id].sort());
  });
}
