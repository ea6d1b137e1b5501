// The web sample's consent dialog, judged by what the browser stores and what the collector receives.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build, preview } from "vite";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { eventsOf, storageOf } from "../web/site.js";
import { until } from "./app.js";

const CONSENT_KEY = "glean.1.seed-shop.consent";

describeInBrowser("chromium", "the shop's consent dialog", () => {
  let browser;
  let config;
  beforeAll(async () => {
    const outDir = mkdtempSync(join(tmpdir(), "glean-test-"));
    config = { root: join(root, "samples/web"), logLevel: "error", build: { outDir }, preview: { port: 0 } };
    await build(config);
    browser = await launchBrowser("chromium", { defaultViewport: { width: 1280, height: 800 } });
  });
  afterAll(() => {
    rmSync(config.build.outDir, { recursive: true });
    return browser?.close();
  });

  async function openShop() {
    const collector = await startPingServer();
    process.env.COLLECTOR_URL = collector.url;
    const shop = await preview(config);
    const profile = await browser.createBrowserContext();
    onTestFinished(() => Promise.all([profile.close(), shop.close()]));
    const tab = await profile.newPage();
    await tab.goto(shop.resolvedUrls.local[0]);
    await tab.waitForSelector("#consent[open]");

    const click = async (...selectors) => {
      for (const selector of selectors) await tab.click(selector);
    };
    return {
      collector,
      tab,
      click,
      order: () => click("[data-seed=basil]", "#order"),
      events: () => eventsOf(collector.accepted("events")).map(({ name }) => name),
      isAsking: () => tab.$eval("#consent", (dialog) => dialog.open),
      storedKeys: async () => Object.keys(await storageOf(tab)),
    };
  }

  test("nothing is stored or sent before the answer; then it all arrives, until the user withdraws", async () => {
    const { collector, tab, click, order, events, isAsking, storedKeys } = await openShop();
    await order();
    expect([await storedKeys(), collector.requests]).toEqual([[], []]);

    await click("[value=all]");
    const [{ payload }] = await collector.waitFor(1, "order");
    expect(payload.metrics.labeled_counter).toEqual({ "basket.packets": { basil: 1 } });
    await until(() => expect(events().sort()).toEqual(["added", "element_click", "page_load"]));

    await tab.reload();
    await until(() => expect(events()).toHaveLength(4));
    expect(await isAsking()).toBe(false);

    await click("#privacy", "[value=none]");
    const [deletion] = await collector.waitFor(1, "deletion-request");
    expect(deletion.payload.client_info.client_id).toBe(payload.client_info.client_id);
    await until(async () => expect(await storedKeys()).toEqual([CONSENT_KEY]));
  });

  test("only the ticked categories and sources are sent, and without storage only the answer is kept", async () => {
    const { collector, click, order, events, storedKeys } = await openShop();
    await order();
    await click("[name=interaction]", "[name=clicks]", "[value=chosen]");
    const [{ payload }] = await collector.waitFor(1, "order");
    expect(Object.keys(payload.metrics)).toEqual(["labeled_counter"]);
    await until(() => expect(events().sort()).toEqual(["added", "element_click"]));
    expect(await storedKeys()).toEqual([CONSENT_KEY]);
  });

  test("after a refusal nothing is sent and the user is not asked again, but can still agree", async () => {
    const { collector, tab, click, order, events, isAsking, storedKeys } = await openShop();
    await click("[value=none]");
    await order();
    await until(async () => expect(await storedKeys()).toEqual([CONSENT_KEY]));
    await tab.reload();
    await order();
    expect([await isAsking(), await storedKeys(), collector.requests]).toEqual([false, [CONSENT_KEY], []]);

    await click("#privacy", "[name=technical]", "[value=chosen]");
    await order();
    await collector.waitFor(1, "order");
    expect(collector.requests.map(({ payload }) => Object.keys(payload.metrics))).toEqual([["timespan"]]);
    expect(events()).toEqual([]);
  });
});
