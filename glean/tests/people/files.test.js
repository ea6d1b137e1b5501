import { describe, expect, test } from "vitest";
import { accountsContract } from "../contracts/accounts.js";
import { erasureContract } from "../contracts/erasure.js";
import { client } from "./history.js";
import { storeOfFiles } from "./stores.js";

/** Set `SEEDS=200` to try more histories. */
const seeds = Array.from({ length: Number(process.env.SEEDS ?? 3) }, (_, at) => at + 1);

describe("accounts, on files", () => accountsContract(storeOfFiles, seeds));
describe("access and erasure, on files", () => erasureContract(storeOfFiles));

test("a value in a place that does not declare it is left, and not in silence", async () => {
  const undeclared = client("api")(0, { events: [["looked", { note: "user-17" }]] });
  const store = await storeOfFiles([client()(0, { account: "user-17" }), undeclared]);
  const { stdout, stderr } = await store.run("forget", "--id", "account=user-17", "--dry-run");
  expect(stdout).toContain("Would remove 1 ping, in site.");
  expect(stderr).toContain("In api, the value also stands");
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
