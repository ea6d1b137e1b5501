import { afterAll, beforeAll, describe } from "vitest";
import { accountsContract } from "../contracts/accounts.js";
import { erasureContract } from "../contracts/erasure.js";
import { storeInClickHouse } from "../people/stores.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse()));
afterAll(() => clickHouse?.remove());
const makeStore = storeInClickHouse(() => clickHouse);

// Each test asks a dozen questions, and the engine takes a while to plan each statement.
describe("accounts, on ClickHouse's current engine", { timeout: 180_000 }, () =>
  accountsContract(makeStore, [4]),
);
describe("access and erasure, on ClickHouse's current engine", () => erasureContract(makeStore));
