import { describe } from "vitest";
import { accountsContract } from "../contracts/accounts.js";
import { erasureContract } from "../contracts/erasure.js";
import { storeOfFiles } from "./stores.js";

/** Set `SEEDS=200` to try more histories. */
const seeds = Array.from({ length: Number(process.env.SEEDS ?? 4) }, (_, at) => at + 1);

describe("accounts, on files", () => accountsContract(storeOfFiles, seeds));
describe("access and erasure, on files", () => erasureContract(storeOfFiles));
