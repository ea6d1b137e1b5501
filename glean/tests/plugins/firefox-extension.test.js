import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { bundle, eventsOf } from "../web/site.js";
import { until } from "./app.js";

const MANIFEST = {
  manifest_version: 3,
  name: "Shop",
  version: "1.0",
  permissions: ["storage"],
  background: { scripts: ["background.js"] },
  browser_specific_settings: {
    gecko: {
      id: "shop@example.com",
      data_collection_permissions: { required: ["none"], optional: ["technicalAndInteraction"] },
    },
  },
};

async function buildExtension(collectorUrl) {
  const folder = scratchFolder();
  const define = { COLLECTOR_URL: JSON.stringify(collectorUrl) };
  for (const name of ["background.js", "options.js"]) {
    const source = join(root, "glean/tests/plugins/fixtures", `extension-${name}`);
    writeFileSync(join(folder, name), await bundle(source, { define }));
  }
  writeFileSync(
    join(folder, "options.html"),
    '<!doctype html><button>Allow</button><script src="options.js"></script>',
  );
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(MANIFEST));
  return folder;
}

describeInBrowser("firefox", "firefoxDataCollection", () => {
  test(
    "an extension collects from the user's grant in the browser until its removal",
    { timeout: 180_000 },
    async () => {
      const collector = await startPingServer();
      // The browser's own prompt cannot be clicked from here, so it is set to accept.
      const firefox = await launchBrowser("firefox", {
        args: ["--remote-allow-system-access"],
        extraPrefsFirefox: { "extensions.webextOptionalPermissionPrompts": false },
      });
      onTestFinished(() => firefox.close());
      await firefox.installExtension(await buildExtension(collector.url));
      const options = await until(async () => {
        for (const page of await firefox.pages()) if (await page.$("button")) return page;
        throw new Error("The options page has not opened.");
      });
      const checkOutAndListStorage = () => options.evaluate(() => browser.runtime.sendMessage("check out"));

      expect([await checkOutAndListStorage(), collector.requests]).toEqual([[], []]);

      await options.click("button");
      await until(async () => expect(await checkOutAndListStorage()).toContain("glean.1.shop.consent"));
      await checkOutAndListStorage();
      const [ping] = await collector.waitFor(1, "usage");
      expect(eventsOf([ping])).toHaveLength(1);

      await options.evaluate(() =>
        browser.permissions.remove({ data_collection: ["technicalAndInteraction"] }),
      );
      const [deletion] = await collector.waitFor(1, "deletion-request");
      expect(deletion.payload.client_info.client_id).toBe(ping.payload.client_info.client_id);
      const sent = collector.accepted("usage").length;
      expect((await checkOutAndListStorage()).filter((key) => key.includes(".id-"))).toEqual([]);
      expect(collector.accepted("usage")).toHaveLength(sent);
    },
  );
});
