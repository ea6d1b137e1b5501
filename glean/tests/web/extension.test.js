// Extensions share the web's uploader, without a window in Chromium.
import { expect, onTestFinished, test } from "vitest";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { launchWithExtensions, writeExtension } from "../webext/extension.js";
import { bundle, fixture, idsOf } from "./site.js";

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "an extension without host permissions", () => {
    test("delivers to a server without CORS, past its own fetch wrapper", async () => {
      const server = await startPingServer({
        respond: (_, response) => (response.removeHeader("Access-Control-Allow-Origin"), 200),
      });
      const define = { ENDPOINT: JSON.stringify(server.url) };
      const scripts = { "main.js": await bundle(fixture("watchful-background.js"), { define }) };
      const folder = writeExtension(scratchFolder(), "watchful", scripts);
      const browser = await launchWithExtensions(name);
      onTestFinished(() => browser.close());
      await browser.installExtension(folder);
      await server.waitFor(4);
      expect(idsOf(server.requests)).toEqual(["a", "a", "b", "b", "c", "pending: 0"]);
    });
  });
}
