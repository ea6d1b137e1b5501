import { afterAll, beforeAll, test } from "vitest";
import { STORAGE_CONTRACT } from "../../contracts/storage.js";
import { testUploaderContract } from "../../contracts/uploader.js";
import { bundle, fixture } from "../site.js";

export function testContracts({ startOrigin }) {
  let tab;
  beforeAll(async () => {
    const files = {
      "/": '<script src="/contracts.js"></script>',
      "/contracts.js": await bundle(fixture("contracts.js")),
    };
    const { url, newTab } = await startOrigin((path) => files[path], "http://127.0.0.1:*");
    tab = await newTab();
    await tab.goto(url);
    await tab.evaluate(() => (document.cookie = "secret=1"));
  });
  afterAll(() => tab?.close());

  test.each(Object.keys(STORAGE_CONTRACT))("%s", (title) =>
    tab.evaluate((title) => window.checkStorageRule(title), title),
  );
  testUploaderContract((...request) => tab.evaluate((request) => window.post(...request), request));
}
