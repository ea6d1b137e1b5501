// What questions read on ClickHouse, and the upgrade of the tables that earlier releases made.
import { afterAll, beforeAll, expect, test } from "vitest";
import { query, queryRows } from "../analysis/asking.js";
import { items } from "../analysis/small-store.js";
import { eventually, startCollector, validPing } from "../collector/collector.js";
import { FIRST_RELEASE } from "../collector/first-release.js";
import { lacksGrant, startFront } from "../collector/front.js";
import { restoreTables, SECOND_RELEASE } from "../collector/released-tables.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";
import { askAndCount } from "./support/rows-read.js";

const PINGS_PER_DAY = 1000;
const PINGS = 100 * PINGS_PER_DAY;
const ONE_DAY = ["--app", "crowd", "--from", "2024-02-20", "--to", "2024-02-20"];

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse()));
afterAll(() => clickHouse?.remove());

const storeIn = (database, url = clickHouse.url) => ["--clickhouse", `${url}?database=${database}`];
const count = async (from) => Number((await clickHouse.select(`SELECT count() AS n FROM ${from}`))[0].n);

const mutationsEnd = (database) =>
  eventually(async () =>
    expect(await count(`system.mutations WHERE database = '${database}' AND NOT is_done`)).toBe(0),
  );

/** Days of the application "crowd", in the columns that every release has. */
const addCrowd = (database, pings = PINGS) =>
  clickHouse.run(`INSERT INTO ${database}.pings (application_id, ping, document_id, client_id, received_at, payload)
    SELECT 'crowd', 'metrics', toString(generateUUIDv4()), toString(number % 500),
      toDateTime('2024-01-01', 'UTC') + intDiv(number * 86400, ${PINGS_PER_DAY}),
      '{"metrics":{"counter":{"cart.items":2}}}' FROM numbers(${pings})`);

test.each([
  ["first", FIRST_RELEASE],
  ["second", SECOND_RELEASE],
])(
  "the %s release's tables answer alike before and after their upgrade, and then read one day for one",
  async (database, release) => {
    await restoreTables(clickHouse, release, database);
    await addCrowd(database);
    const everything = () => queryRows("metrics", "--app", "shop", ...storeIn(database));
    const before = await everything();
    expect(before.length).toBeGreaterThan(2);
    expect((await query(["cart.items", ...ONE_DAY, ...storeIn(database)])).stderr).toContain(
      "has not been upgraded",
    );

    await startCollector({ data: null, args: storeIn(database) });
    expect(await everything()).toEqual(before);
    await mutationsEnd(database);
    expect(await everything()).toEqual(before);
    const expected = {
      "cart.items": { total: 2 * PINGS_PER_DAY, clients: 500 },
      clients: { clients: 500, new_clients: 0, pings: PINGS_PER_DAY },
    };
    for (const [what, row] of Object.entries(expected)) {
      const { rows, rowsRead } = await askAndCount(clickHouse.url, database, [what, ...ONE_DAY]);
      expect(rows).toEqual([row]);
      expect(rowsRead, what).toBeGreaterThanOrEqual(PINGS_PER_DAY);
      expect(rowsRead, what).toBeLessThan(PINGS / 20);
    }
  },
);

test("a repeat is not stored, and where the collector may not look for it, still counts once", async () => {
  const front = await startFront(clickHouse.url);
  const collector = await startCollector({ data: null, args: storeIn("repeats", front.url) });
  await clickHouse.run("SYSTEM STOP MERGES repeats.pings");
  const ping = validPing(items(1));
  const { id } = await collector.send(ping);
  await collector.send(ping, { id });
  expect(await count("repeats.pings")).toBe(1);

  front.intercept = (sql) => (sql.includes("document_id IN") ? lacksGrant("SELECT") : undefined);
  expect(await collector.send(ping, { id })).toMatchObject({ status: 200 });
  expect(await count("repeats.pings")).toBe(2);
  expect(await queryRows("cart.items", ...storeIn("repeats"))).toEqual([{ total: 1, clients: 1 }]);
});

test("what a collector of an earlier release stores after the upgrade is marked at the next start", async () => {
  const start = () => startCollector({ data: null, args: storeIn("mixed") });
  await start();
  await addCrowd("mixed", 2000);
  expect(await count("mixed.pings WHERE is_first = 0")).toBe(2000);
  await start();
  await eventually(async () => expect(await count("mixed.pings WHERE is_first = 1")).toBe(2000));
});

test("a ClickHouse whose projections take no settings gets them without", async () => {
  const syntaxError = [400, { "X-ClickHouse-Exception-Code": "62" }, "Code: 62. DB::Exception: Syntax error"];
  const front = await startFront(clickHouse.url, (sql) =>
    sql.includes("WITH SETTINGS") ? syntaxError : undefined,
  );
  const collector = await startCollector({ data: null, args: storeIn("older", front.url) });
  expect(collector.output()).not.toContain("glean: ");
  expect(await count("system.projections WHERE database = 'older'")).toBe(3);
});

test("a deletion leaves nothing of a client in any projection", async () => {
  const collector = await startCollector({ data: null, args: storeIn("leaving") });
  const [leaving, staying] = ["a.secret", "a.shared"].map((name) =>
    validPing({ metrics: { counter: { [name]: 1 } } }),
  );
  await Promise.all([collector.send(leaving), collector.send(staying)]);
  const clientId = leaving.client_info.client_id;
  async function projected() {
    const rows = [];
    for (const name of ["by_time", "contents", "first_pings"]) {
      rows.push(
        await clickHouse.run(`SELECT * APPLY toString FROM mergeTreeProjection(leaving, pings, ${name})`),
      );
    }
    return rows.map((text) => text.includes("a.secret") || text.includes(clientId));
  }
  expect(await projected()).toEqual([true, true, true]);

  await collector.send(validPing({ clientId }), { ping: "deletion-request" });
  await eventually(async () => expect(await count("leaving.pings WHERE ping = 'metrics'")).toBe(1));
  await clickHouse.run(
    "ALTER TABLE leaving.pings DELETE WHERE ping = 'deletion-request' SETTINGS mutations_sync = 1",
  );
  expect(await projected()).toEqual([false, false, false]);
});
