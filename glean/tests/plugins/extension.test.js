import { expect, onTestFinished, test } from "vitest";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import {
  bridgeTo,
  bundleFixture,
  launchWithExtensions,
  startSite,
  writeExtension,
} from "../webext/extension.js";
import { until } from "./app.js";
import { off, startConfig } from "./config-server.js";
import { startOhttpServers } from "./ohttp-servers.js";
import { createRecipient } from "./recipient.js";

const SCRIPTS = {
  "background.js": "../../plugins/fixtures/extension-plugins.js",
  "content.js": "../../plugins/fixtures/extension-content.js",
  "bridge.js": "bridge.js",
};

async function buildExtension() {
  const scripts = {};
  for (const [name, source] of Object.entries(SCRIPTS)) scripts[name] = await bundleFixture(source);
  return writeExtension(scratchFolder(), "shop", scripts);
}

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "an extension", () => {
    test("sends by ohttp, encrypts, mirrors, profiles and obeys a switch", { timeout: 180_000 }, async () => {
      const collector = await startPingServer({ validate: false });
      const servers = await startOhttpServers(collector);
      const { jwk, decrypt } = await createRecipient();
      const [browser, site] = await Promise.all([launchWithExtensions(name), startSite()]);
      onTestFinished(() => (site.close(), browser.close()));
      await browser.installExtension(await buildExtension());
      const page = await browser.newPage();
      await page.goto(site.url);
      const order = await bridgeTo(page, "shop");

      await order("initialize", collector.url, servers.options, jwk);
      await order("tap");
      const recorded = ["card_errors", "tap", "wait_time", "tap"].map((metric) => `shop.check_out.${metric}`);
      await until(async () => expect((await order("heard")).mirrored).toEqual(recorded));
      await order("submit");

      const [ping] = await collector.waitFor(1);
      expect(collector.requests.map(({ headers }) => headers["x-via"])).toEqual(["gateway"]);
      expect((await decrypt(ping.payload)).events.map(({ extra }) => extra.id)).toEqual(["pay", "content"]);
      await until(async () =>
        expect((await order("heard")).profiled).toEqual(
          expect.arrayContaining([
            "Glean shop.check_out.wait_time stopAndAccumulate",
            "Glean ping usage submit",
          ]),
        ),
      );

      const config = await startConfig(off("shop.check_out.tap"));
      await order("restartWithRemote", collector.url, config.url);
      await until(async () => expect(await order("remembered")).toContain("shop.check_out.tap"));
      await order("restartWithRemote", collector.url, config.url);
      const { payload } = (await collector.waitFor(3))[2];
      expect([payload.events, !!payload.metrics, config.requests.length]).toEqual([undefined, true, 1]);
    });
  });
}
