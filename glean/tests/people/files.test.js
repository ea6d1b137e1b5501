import { describe } from "vitest";
import { erasureContract } from "../contracts/erasure.js";
import { storeOfFiles } from "./stores.js";

describe("access and erasure, on files", () => erasureContract(storeOfFiles));
