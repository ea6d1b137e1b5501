import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { Connection } from "../../src/collector/clickhouse/connection.js";
import { Mutations } from "../../src/collector/clickhouse/mutations.js";
import { describeIf } from "../support/requirements.js";
import { testOperation } from "./clickhouse-operation.js";
import { clickHouseProgram, createClickHouse, CREDENTIALS, WITHOUT_DDL } from "./clickhouse-server.js";
import { idsOf, startCollector, validPing } from "./collector.js";
import { lacksGrant, startFront } from "./front.js";

const missing = "ClickHouse is not installed; on Debian: apt-get install clickhouse-server";

describeIf(clickHouseProgram, missing, "operating the collector on Debian's ClickHouse", () => {
  let clickHouse;
  beforeAll(async () => {
    clickHouse = await createClickHouse();
    await clickHouse.start();
  });
  afterAll(() => clickHouse.remove());

  const start = (url, database, env = CREDENTIALS) =>
    startCollector({ data: null, env, args: ["--clickhouse", `${url}/?database=${database}`] });
  const idsIn = async (table) => idsOf(await clickHouse.select(`SELECT document_id FROM ${table}`));

  testOperation(() => clickHouse, CREDENTIALS);

  test("no 200 but ClickHouse's own for a finished insert is acknowledged", async () => {
    const front = await startFront(clickHouse.url);
    const collector = await start(front.url, "honest");
    const error = "Code: 241. DB::Exception: Memory limit exceeded.";
    const own = { "X-ClickHouse-Server-Display-Name": "one" };
    const block = `\r\n__exception__\r\ntag\r\n${error}\r\n48 tag\r\n__exception__\r\n`;
    const onInsert = (answer) => (sql) => (sql.startsWith("INSERT") ? answer : undefined);
    const interceptions = [
      onInsert([200, { "X-ClickHouse-Exception-Code": "209" }, ""]),
      onInsert([200, own, error]),
      onInsert([200, { "X-ClickHouse-Exception-Tag": "tag" }, block]),
      onInsert([200, {}, "<h1>Back soon</h1>"]),
      () => [200, {}, ""],
    ];
    // Each follows a good insert, so that the collector has no reason yet for doubt.
    const stored = [];
    for (const intercept of interceptions) {
      front.intercept = () => {};
      stored.push((await collector.send(validPing())).id);
      front.intercept = intercept;
      expect((await collector.send(validPing())).status).toBe(503);
    }
    for (const cause of ["error 209", "Memory limit", "is not ClickHouse"]) await collector.says(cause);

    Object.assign(front, { intercept: () => {}, stripsHeaders: true });
    const { id, status } = await collector.send(validPing());
    expect(status).toBe(200);
    expect(await idsIn("honest.pings")).toEqual([...stored, id].sort());
  });

  test.each([
    ["a balancer's 503", [503, {}, "No server is available."], /503: No server/],
    [
      "an overloaded server",
      [500, {}, "Code: 202. DB::Exception: Too many simultaneous queries."],
      /Too many/,
    ],
    ["a web server", [200, {}, ""], /is not ClickHouse/],
  ])("it starts on %s, acknowledges nothing, and waits it out", async (name, answer, cause) => {
    const front = await startFront(clickHouse.url, () => answer);
    const database = name.replace(/\W/g, "_");
    const collector = await start(front.url, database);
    await collector.says(cause);
    const { id, status } = await collector.send(validPing());
    expect([status, await collector.reports("store unavailable")]).toEqual([503, 503]);

    front.intercept = () => {};
    await collector.reports("ok");
    expect((await collector.send(validPing(), { id })).status).toBe(200);
    expect(await idsIn(`${database}.pings FINAL`)).toEqual([id]);
  });

  test("without system.mutations, rows that stay are reported, and tried again ever more rarely", async () => {
    await (await start(clickHouse.url, "blind")).stop();
    const front = await startFront(clickHouse.url, (sql) =>
      /system\./.test(sql) ? lacksGrant("SELECT") : undefined,
    );
    const mutations = new Mutations(
      new Connection(`${front.url}/?database=blind`, CREDENTIALS),
      "pings",
      "client_id",
    );
    vi.useFakeTimers({ toFake: ["performance"] });
    onTestFinished(() => vi.useRealTimers());

    const startedAtSeconds = [];
    let reason;
    for (let seconds = 0; seconds <= 240; seconds += 10, vi.advanceTimersByTime(10_000)) {
      reason = await mutations.advance(["a"], "client_id = 'a'");
      if (front.statements.pop()) startedAtSeconds.push(seconds);
    }
    expect(startedAtSeconds).toEqual([0, 30, 90, 210]);
    expect(reason).toMatch(/blind.pings has not finished.*SELECT on system.mutations/);

    await mutations.advance(["b"], "client_id = 'b'");
    expect(front.statements).toEqual(["ALTER TABLE blind.pings DELETE WHERE client_id = 'b'"]);
  });

  test("a user without DDL rights stores pings, and is told that deletions need more", async () => {
    await expect(start(clickHouse.url, "no_ddl", WITHOUT_DDL)).rejects.toThrow(
      /1: .*no_ddl.pings is missing/,
    );
    await (await start(clickHouse.url, "no_ddl")).stop();
    const collector = await start(clickHouse.url, "no_ddl", WITHOUT_DDL);
    const ping = validPing();
    const { id } = await collector.send(ping);
    expect(await idsIn("no_ddl.pings")).toEqual([id]);

    await collector.send(ping, { ping: "deletion-request" });
    await collector.says(/Deletion requests will be tried again: .*prohibited/);
    expect(await collector.reports("deletions failing")).toBe(200);
  });
});
