// Extensions share the web's uploader, without a window in Chromium.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { launchWithExtensions } from "../webext/extension.js";
import { bundle, fixture, idsOf } from "./site.js";

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "an extension without host permissions", () => {
    test("delivers to a server without CORS, past its own fetch wrapper", async () => {
      const server = await startPingServer({
        respond: (_, response) => (response.removeHeader("Access-Control-Allow-Origin"), 200),
      });
      const folder = scratchFolder();
      const define = { ENDPOINT: JSON.stringify(server.url) };
      writeFileSync(join(folder, "main.js"), await bundle(fixture("watchful-background.js"), { define }));
      const manifest = {
        manifest_version: 3,
        name: "watchful",
        version: "1",
        permissions: ["storage"],
        background: { service_worker: "main.js", scripts: ["main.js"] },
        browser_specific_settings: { gecko: { id: "watchful@example.com" } },
      };
      writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest));
      const browser = await launchWithExtensions(name);
      onTestFinished(() => browser.close());
      await browser.installExtension(folder);
      await server.waitFor(4);
      expect(idsOf(server.requests)).toEqual(["a", "a", "b", "b", "c", "pending: 0"]);
    });
  });
}
