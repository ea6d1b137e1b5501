import { afterAll, beforeAll, describe, expect } from "vitest";
import { Connection } from "../../src/collector/clickhouse/connection.js";
import { createMissingTables } from "../../src/collector/clickhouse/set-up.js";
import { rowFor } from "../../src/collector/clickhouse/tables.js";
import { upgradePings } from "../../src/collector/clickhouse/upgrade.js";
import { siteContract } from "../contracts/site.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse({ session_timezone: "Asia/Kolkata" })));
afterAll(() => clickHouse?.remove());

describe("questions about a site in ClickHouse's current engine", () => {
  siteContract(async (lines) => {
    const connection = new Connection(clickHouse.url, {});
    await createMissingTables(connection);
    await upgradePings(connection, expect.fail);
    await connection.insert(
      "pings",
      lines.map(({ payload, ...envelope }) =>
        rowFor({ envelope, content: { payload, json: JSON.stringify(payload) } }),
      ),
    );
    return ["--clickhouse", clickHouse.url];
  });
});
