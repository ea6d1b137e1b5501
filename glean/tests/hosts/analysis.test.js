import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Connection } from "../../src/collector/clickhouse/connection.js";
import { createMissingTables } from "../../src/collector/clickhouse/set-up.js";
import { rowFor } from "../../src/collector/clickhouse/tables.js";
import { upgradePings } from "../../src/collector/clickhouse/upgrade.js";
import { queryRows } from "../analysis/asking.js";
import { toText } from "../analysis/fleet.js";
import { eventually, startCollector, validPing } from "../collector/collector.js";
import { analysisContract } from "../contracts/analysis.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
// In a zone whose days are not UTC's.
beforeAll(async () => void (clickHouse = await startCurrentClickHouse({ session_timezone: "Asia/Kolkata" })));
afterAll(() => clickHouse?.remove());

describe("questions about pings in ClickHouse's current engine", () => {
  const { check, pings, activity } = analysisContract(async (lines) => {
    const connection = new Connection(clickHouse.url, {});
    await createMissingTables(connection);
    await upgradePings(connection, expect.fail);
    await clickHouse.run("SYSTEM STOP MERGES glean.pings");
    const rows = lines.map(({ payload, ...envelope }) =>
      rowFor({ envelope, content: { payload: JSON.parse(toText(payload)), json: toText(payload) } }),
    );
    // Copies of a ping are neighbours, or further apart: either way some land in different parts.
    for (const part of [0, 1, 2])
      await connection.insert(
        "pings",
        rows.filter((_, at) => at % 3 === part),
      );
    return ["--clickhouse", clickHouse.url];
  });

  test("a repeat keeps its first day when ClickHouse merges the copies", async () => {
    const count = async () => Number((await clickHouse.select("SELECT count() AS n FROM glean.pings"))[0].n);
    const before = await count();
    await clickHouse.run("SYSTEM START MERGES glean.pings");
    await clickHouse.run("OPTIMIZE TABLE glean.pings FINAL");
    expect(await count()).toBeLessThan(before);
    await check("clients", pings, [["day"]], activity);
  });
});

test("a client that asked for deletion leaves the answers", async () => {
  const store = ["--clickhouse", `${clickHouse.url}?database=leaving`];
  const collector = await startCollector({ data: null, args: store });
  const [leaving, staying] = [1, 20].map((amount) =>
    validPing({ metrics: { counter: { "cart.items": amount } } }),
  );
  await Promise.all([collector.send(leaving), collector.send(staying)]);
  expect(await queryRows("cart.items", ...store)).toEqual([{ total: 21, clients: 2 }]);
  await collector.send(validPing({ clientId: leaving.client_info.client_id }), { ping: "deletion-request" });
  await eventually(async () =>
    expect(await queryRows("cart.items", ...store)).toEqual([{ total: 20, clients: 1 }]),
  );
});
