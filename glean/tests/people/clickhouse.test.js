import { afterAll, beforeAll } from "vitest";
import { clickHouseProgram, createClickHouse, CREDENTIALS } from "../collector/clickhouse-server.js";
import { erasureContract } from "../contracts/erasure.js";
import { describeIf } from "../support/requirements.js";
import { storeInClickHouse } from "./stores.js";

const missing = "ClickHouse is not installed; on Debian: apt-get install clickhouse-server";

describeIf(clickHouseProgram, missing, "access and erasure, on ClickHouse's server", () => {
  let clickHouse;
  beforeAll(async () => {
    clickHouse = await createClickHouse();
    await clickHouse.start();
  });
  afterAll(() => clickHouse.remove());
  erasureContract(storeInClickHouse(() => clickHouse, CREDENTIALS));
});
