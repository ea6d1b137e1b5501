import { execFile } from "node:child_process";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { bridgeTo, bundleFixture, launchWithExtensions, startSite } from "./extension.js";

/** What is older than this must survive. */
const MAX_LOSS_MS = 500;
/** Firefox cannot be told to stop a background, only how soon to. */
const FIREFOX_IDLE_MS = 2_500;

/** The sample as its own script builds it, with the means to give it orders added. */
async function buildSample(endpoint) {
  const folder = scratchFolder();
  await promisify(execFile)(process.execPath, [join(root, "samples/webext/build.js"), endpoint, folder]);
  appendFileSync(join(folder, "background.js"), await bundleFixture("sample-orders.js"));
  appendFileSync(join(folder, "popup.js"), await bundleFixture("sample-popup.js"));
  const manifest = JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8"));
  manifest.content_scripts[0].js.push("bridge.js");
  writeFileSync(join(folder, "bridge.js"), await bundleFixture("bridge.js"));
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest));
  return folder;
}

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "the sample extension", () => {
    test("gathers from three contexts, and loses nothing to a stopped background or a restart", async () => {
      const [server, site] = await Promise.all([startPingServer(), startSite()]);
      onTestFinished(site.close);
      const folder = await buildSample(server.url);
      const userDataDir = scratchFolder();
      let browser, page, order;

      const visit = async () => {
        await page.goto(site.url);
        order = await bridgeTo(page, "Word counter");
        await order("stayAwake");
      };
      const start = async () => {
        const extraPrefsFirefox = { "extensions.background.idle.timeout": FIREFOX_IDLE_MS };
        const launched = (browser = await launchWithExtensions(name, { userDataDir, extraPrefsFirefox }));
        onTestFinished(() => launched.connected && launched.close());
        await browser.installExtension(folder);
        page = await browser.newPage();
        await visit();
      };
      /** On a loaded machine the background may not even have started by the time that it is allowed. */
      const letSettle = async () => {
        await vi.waitFor(
          async () => expect((await order("storedKeys")).session).toContain("glean.1.word-counter.start"),
          30_000,
        );
        await pause(MAX_LOSS_MS);
      };
      const stopBackground = async () => {
        const stopped = order("awaitStop");
        await letSettle();
        if (name === "chromium") {
          const session = await page.createCDPSession();
          await session.send("ServiceWorker.enable");
          await session.send("ServiceWorker.stopAllWorkers");
        }
        await stopped;
      };
      const report = async (nth) => {
        await order("usePopup", true);
        const { payload } = (await server.waitFor(nth, "usage"))[nth - 1];
        const { counter, timing_distribution: times } = payload.metrics;
        const samples = Object.values(times["word_counter.counting_time"].values).reduce(
          (sum, count) => sum + count,
        );
        expect(samples).toBe(counter["word_counter.pages"]);
        return {
          payload,
          pages: samples,
          wakeUps: counter["word_counter.wake_ups"],
          events: payload.events.map((event) => event.name),
        };
      };

      await start();
      expect(await page.title()).toBe("(3 words) Page");
      await order("usePopup", false);
      await stopBackground();
      await visit();
      const first = await report(1);
      expect(first).toMatchObject({ pages: 2, events: ["popup_opened", "popup_opened"] });
      expect(first.wakeUps).toBeGreaterThanOrEqual(2);
      const [earlier, later] = first.payload.events;
      const wallGapMs = later.extra.glean_timestamp - earlier.extra.glean_timestamp;
      expect(Math.abs(later.timestamp - wallGapMs)).toBeLessThan(MAX_LOSS_MS / 2);
      expect(first.payload.client_info.os).toBe("Linux");
      expect(await page.evaluate(() => localStorage.length + sessionStorage.length)).toBe(0);

      await visit();
      await order("usePopup", false);
      await letSettle();
      expect((await order("storedKeys")).local.filter((key) => key.includes(".application."))).toEqual([]);
      await browser.close();
      await start();
      const second = await report(2);
      expect(second).toMatchObject({ pages: 2, events: ["popup_opened", "restarted", "popup_opened"] });
      expect(second.wakeUps).toBeLessThan(first.wakeUps);
      expect(second.payload).toMatchObject({ client_info: first.payload.client_info, ping_info: { seq: 1 } });
      expect(server.accepted()).toHaveLength(2);
    }, 180_000);
  });
}
