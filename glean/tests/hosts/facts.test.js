import { afterAll, beforeAll, describe, expect } from "vitest";
import { openStore } from "../../src/collector/open-store.js";
import { toText } from "../analysis/fleet.js";
import { factsContract } from "../contracts/facts.js";
import { startCurrentClickHouse } from "./support/current-clickhouse.js";

let clickHouse;
beforeAll(async () => void (clickHouse = await startCurrentClickHouse()));
afterAll(() => clickHouse?.remove());

const toArrival = ({ payload, ...envelope }) => ({
  envelope,
  content: { payload: JSON.parse(toText(payload)), json: toText(payload) },
});

describe("the facts in ClickHouse's current engine", () => {
  factsContract(async (lines) => {
    const choice = { clickhouse: clickHouse.url };
    const store = await openStore(choice, expect.fail);
    await clickHouse.run("SYSTEM STOP MERGES glean.pings");
    // The last line is a repeat, and comes in a batch of its own.
    await Promise.all(lines.slice(0, -1).map((line) => store.save(toArrival(line))));
    await store.save(toArrival(lines.at(-1)));
    await store.close();
    return choice;
  });
});
