import { describe, test } from "vitest";
import { createMemoryStorage } from "../../src/core/storage/memory.js";
import { newWriterId } from "../../src/core/storage/storage.js";
import { createRequest } from "../../src/core/upload/request.js";
import { createNodePlatform } from "../../src/platform/node/index.js";
import { STORAGE_CONTRACT } from "../contracts/storage.js";
import { testUploaderContract } from "../contracts/uploader.js";
import { scratchFolder } from "../support/scratch.js";

describe("file storage", () => {
  test.each(Object.entries(STORAGE_CONTRACT))("%s", (_title, rule) => {
    const dataPath = scratchFolder();
    return rule((applicationId) => {
      const { storage } = createNodePlatform(applicationId, { dataPath });
      storage.open();
      return storage;
    });
  });
});

describe("memory storage", () => {
  test.each(Object.entries(STORAGE_CONTRACT))("%s", (_title, rule) => {
    const media = {};
    return rule((id) => createMemoryStorage(newWriterId(), (media[id] ??= new Map())));
  });
});

describe("Node's uploader", () => {
  testUploaderContract((url, body, headers) => {
    const platform = createNodePlatform("app", { dataPath: scratchFolder() });
    return platform.uploader.post(url, createRequest({ headers }, body, "Linux", platform.uploader.compress));
  });
});
