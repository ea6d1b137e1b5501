import { afterAll, beforeAll, expect, test } from "vitest";
import { startCollector, validPing } from "../collector/collector.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse()));
afterAll(() => clickHouse?.remove());

test("the collector stores a ping in ClickHouse's current engine", async () => {
  const collector = await startCollector({ data: null, args: ["--clickhouse", clickHouse.url] });
  const { id } = await collector.send(validPing());
  expect(await clickHouse.select("SELECT document_id FROM glean.pings")).toEqual([{ document_id: id }]);
});
