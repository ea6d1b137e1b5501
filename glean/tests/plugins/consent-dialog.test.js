// The web sample's consent dialog, judged by what the browser stores and what the collector receives.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build, preview } from "vite";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { eventsOf } from "../web/site.js";
import { until } from "./app.js";

const CONSENT_KEY = "glean.1.seed-shop.consent";
const NOTHING = {
  technical: false,
  interaction: false,
  page_views: false,
  clicks: false,
  persistent_storage: false,
};

describeInBrowser("chromium", "the shop's consent dialog", () => {
  let browser;
  let config;
  beforeAll(async () => {
    const outDir = mkdtempSync(join(tmpdir(), "glean-test-"));
    config = { root: join(root, "samples/web"), logLevel: "error", build: { outDir }, preview: { port: 0 } };
    const transform = (code, id) =>
      id.endsWith("web/consent.js") ? `${code}\nwindow.consent = consent;` : null;
    await build({ ...config, plugins: [{ name: "expose-consent", transform }] });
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
      answers: () => tab.evaluate(() => window.consent.getPermissions()),
      storedKeys: () => tab.evaluate(() => [...Object.keys(localStorage), ...Object.keys(sessionStorage)]),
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

    // Leaving the page is when a tab notes its own name.
    await tab.reload();
    await until(() => expect(events()).toHaveLength(4));
    expect(await isAsking()).toBe(false);

    await click("#privacy", "[value=none]");
    const [deletion] = await collector.waitFor(1, "deletion-request");
    expect(deletion.payload.client_info.client_id).toBe(payload.client_info.client_id);
    await until(async () => expect(await storedKeys()).toEqual([CONSENT_KEY]));
  });

  test("an order does not hold a basket that was abandoned before it", async () => {
    const { collector, tab, click, order } = await openShop();
    await click("[value=all]", "[data-seed=tomato]");
    await tab.reload();
    await order();
    const [{ payload }] = await collector.waitFor(1, "order");
    expect(payload.metrics.labeled_counter).toEqual({ "basket.packets": { basil: 1 } });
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

  test("Enter gives the answer that the boxes show, the first time and later", async () => {
    const { collector, tab, click, order, answers, isAsking } = await openShop();
    await click("[name=technical]", "[name=persistent_storage]");
    await tab.keyboard.press("Enter");
    const chosen = { ...NOTHING, technical: true, persistent_storage: true };
    expect([await isAsking(), await answers()]).toEqual([false, chosen]);
    await order();
    await collector.waitFor(1, "order");

    await click("#privacy");
    await tab.keyboard.press("Enter");
    expect([await isAsking(), await answers()]).toEqual([false, chosen]);
  });

  test("a source is not granted behind a category that was unticked", async () => {
    const { click, answers } = await openShop();
    await click("[name=interaction]", "[name=clicks]", "[name=interaction]", "[value=chosen]");
    expect(await answers()).toEqual(NOTHING);
  });

  test("when only some questions are open, the dialog shows the earlier grants, and can reject them too", async () => {
    const { tab, click, answers } = await openShop();
    await tab.evaluate(() => window.consent.setPermissions({ technical: true, persistent_storage: true }));
    await tab.reload();
    await tab.waitForSelector("#consent[open]");
    const ticked = await tab.$$eval(":checked", (boxes) => boxes.map(({ name }) => name));
    expect(ticked).toEqual(["technical", "persistent_storage"]);
    await click("[value=none]");
    expect(await answers()).toEqual(NOTHING);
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
