import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openStore } from "../../src/collector/open-store.js";
import { queryRows } from "../analysis/asking.js";
import { storeInFiles } from "../analysis/fleet.js";
import { changesContract } from "../contracts/changes.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse()));
afterAll(() => clickHouse?.remove());

describe("the release report on ClickHouse's current engine", () => {
  const { lines, report, folder } = changesContract(async (lines) => {
    const store = await openStore({ clickhouse: clickHouse.url }, expect.fail);
    await Promise.all(
      lines.map(({ payload, ...envelope }) =>
        store.save({ envelope, content: { payload, json: JSON.stringify(payload) } }),
      ),
    );
    await store.close();
    return ["--clickhouse", clickHouse.url];
  });

  test("it is the same as on files", async () => {
    const data = join(folder(), "data");
    storeInFiles(data, lines);
    expect(
      await queryRows("changes", join(folder(), "metrics.yaml"), "--app", "shop", "--data", data),
    ).toEqual(report());
  });
});
