import { describe, expect, test } from "vitest";
import { accountsContract } from "../contracts/accounts.js";
import { erasureContract } from "../contracts/erasure.js";
import { client, order } from "./history.js";
import { storeOfFiles } from "./stores.js";

/** Set `SEEDS=200` to try more histories. */
const seeds = Array.from({ length: Number(process.env.SEEDS ?? 3) }, (_, at) => at + 1);

describe("accounts, on files", () => accountsContract(storeOfFiles, seeds));
describe("access and erasure, on files", () => erasureContract(storeOfFiles));

test("a value in a place that does not declare it, or in capitals, is left, and not in silence", async () => {
  const undeclared = client("api")(0, { events: [["looked", { note: "user-17" }]] });
  const inCapitals = client("phone")(0, { account: "USER-17" });
  const store = await storeOfFiles([client()(0, { account: "user-17" }), undeclared, inCapitals]);
  const { stdout, stderr } = await store.run("forget", "--id", "account=user-17", "--dry-run");
  expect(stdout).toContain("Would remove 1 ping, in site.");
  expect(stderr).toContain("In api, phone, the value also stands");
});

test("an export as a table has each value in words", async () => {
  const metrics = {
    quantity: { "app.bytes": "#9007199254740993" },
    timespan: { "app.wait": { time_unit: "second", value: 3 } },
    rate: { "app.misses": { numerator: 1, denominator: 4 } },
    dual_labeled_counter: { "app.errors": { get: { 404: 2 } } },
    string_list: { "app.tags": ["a, b", ""] },
    object: { "app.cart": { items: [{ name: 'tea "green"\n' }] } },
    labeled_timing_distribution: { "app.load": { home: { sum: 5e6, values: { 2e6: 2, 3e6: 0 } } } },
  };
  const store = await storeOfFiles([
    client()(0, { account: "ada", metrics, events: [order("ada", "kettle"), "glean.page_load"] }),
  ]);
  const { stdout } = await store.run("export", "--id", "account=ada", "--format", "table");
  const [head, ...lines] = stdout.trimEnd().split("\n");
  const values = lines.map((line) => line.slice(head.indexOf("value")));
  expect(values.slice(0, 2)).toEqual(["buyer: ada", "note: kettle"]);
  expect(values).toContain("seq: 0");
  expect(values.slice(-10)).toEqual([
    "9007199254740993",
    "3 seconds",
    "1 of 4",
    "get: 404: 2",
    "a, b",
    "(empty)",
    'items: name: tea "green"\\u000a',
    "home: 2 samples from 2 ms",
    "home: 5 ms in all",
    "ada",
  ]);
  expect(stdout).toMatch(/glean.page_load +A page was shown/);
  expect(stdout).not.toMatch(/[{}]/);
});

test.each([
  [[], /Name one person/],
  [["--id", "account=a", "--id", "account=b"], /Name one person/],
  [["--id", "user-17"], /a unit and a value/],
  [["--id", "acount=a"], /Did you mean "account"/],
  [["--client", "undefined"], /which is a UUID/],
])("forget guesses at nobody: %j", async (flags, cause) => {
  const store = await storeOfFiles([]);
  expect(await store.run("forget", ...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(cause),
  });
});
