import { afterAll, beforeAll, expect, test } from "vitest";
import { testOperation } from "../collector/clickhouse-operation.js";
import { eventually, idsOf, startCollector, validPing } from "../collector/collector.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse()));
afterAll(() => clickHouse?.remove());

const start = (parameters) =>
  startCollector({
    data: null,
    args: ["--clickhouse", `${clickHouse.url}/?${new URLSearchParams(parameters)}`],
  });
const idsIn = async (table) => idsOf(await clickHouse.select(`SELECT document_id FROM ${table}`));

testOperation(() => clickHouse);

test("an insert runs with wait_for_async_insert, whatever the settings say", async () => {
  const collector = await start({ database: "awaited", async_insert: 1, wait_for_async_insert: 0 });
  // Without a server the engine has no queue of inserts, so the setting that it ran with is all that shows.
  await clickHouse.run(
    "ALTER TABLE awaited.pings ADD COLUMN waited UInt8 DEFAULT getSetting('wait_for_async_insert')",
  );
  await collector.send(validPing());
  const waited = "SELECT waited FROM awaited.pings SETTINGS wait_for_async_insert = 0";
  expect(await clickHouse.select(waited)).toEqual([{ waited: 1 }]);
});

test("a failing mutation's reason is told, and the deletion finishes once that is killed", async () => {
  const collector = await start({ database: "killed" });
  const ping = validPing();
  await collector.send(ping);
  await clickHouse.run("ALTER TABLE killed.pings DELETE WHERE toUInt64(ping) > 1");
  const { id } = await collector.send(ping, { ping: "deletion-request" });
  await collector.says(/KILL MUTATION: .*Cannot parse string 'metrics'/);
  await collector.reports("deletions failing");

  await clickHouse.run("KILL MUTATION WHERE database = 'killed' AND command LIKE '%toUInt64%'");
  await eventually(async () => expect(await idsIn("killed.pings")).toEqual([id]));
  await collector.reports("ok");
});
