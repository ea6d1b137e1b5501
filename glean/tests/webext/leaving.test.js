import { expect, onTestFinished, test } from "vitest";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { eventsOf, eventually, range } from "../web/site.js";
import { bundleFixture, launchWithExtensions, startSite, writeExtension } from "./extension.js";

const WAYS = ['location.assign("/second")', "history.back()", "history.forward()", "location.reload()"];

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "a content script", () => {
    test("delivers each recording once, however its page is left", async () => {
      const [server, site] = await Promise.all([startPingServer(), startSite()]);
      const browser = await launchWithExtensions(name);
      onTestFinished(() => (site.close(), browser.close()));
      await browser.installExtension(
        writeExtension(scratchFolder(), "leaving", {
          "background.js": `globalThis.endpoint = "${server.url}";${await bundleFixture("leaving-background.js")}`,
          "content.js": await bundleFixture("leaving-content.js"),
        }),
      );
      const page = await browser.newPage();
      await page.goto(site.url);
      const shownVisit = () => page.evaluate(() => document.documentElement.dataset.visit);

      for (const way of WAYS) {
        await eventually(async () => expect(await shownVisit()).toBeTruthy());
        await page.evaluate((visit) => postMessage(visit), way);
        await eventually(async () => expect(await shownVisit()).toBe(way));
        await page.evaluate(`void setTimeout(() => ${way})`);
        await eventually(() => {
          const events = eventsOf(server.accepted()).filter(({ extra }) => extra.visit === way);
          const numbers = (wanted) => events.flatMap(({ name, extra }) => (name === wanted ? extra.n : []));
          expect(numbers("left"), way).toHaveLength(1);
          expect(numbers("step").sort(), way).toEqual(range(+numbers("left")[0]).sort());
        });
      }
    });
  });
}
