/* global app */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../support/requirements.js";
import { eventsOf, eventually, idsOf, storageOf } from "../site.js";

/** Puppeteer loses track of a Firefox page that is restored, so the page reports through its collector. */
const RESTORE_SCRIPT = `
  app.start({ enableAutoPageLoadEvents: true });
  addEventListener("pageshow", ({ persisted }) => {
    if (!persisted) return;
    app.step.record({ id: "restored" });
    app.usage.submit();
  });`;

const goBack = (tab) => tab.evaluate(() => void setTimeout(() => history.back()));

export function testPage({ startSite, engine }) {
  async function openRestorable(collectorOptions) {
    const site = await startSite(collectorOptions);
    site.serve("/restore.js", RESTORE_SCRIPT);
    site.serve("/restore", site.pageRunning("/app.js", "/restore.js"));
    const tab = await site.open("/restore");
    await tab.evaluate(() => (app.step.record({ id: "before" }), app.visits.add(), app.Glean.flush()));
    return { ...site, tab };
  }

  test("the page comes back from the back/forward cache with its data, and counts one view", async () => {
    const { tab, collector, url } = await openRestorable();
    await tab.goto(`${url}/blank`);
    await goBack(tab);
    expect(idsOf(await collector.waitFor(1, "usage"))).toEqual(["before", "restored"]);
    const views = await collector.waitFor(2, "events");
    expect(eventsOf(views).map(({ name }) => name)).toEqual(["page_load", "page_load"]);
    expect(new Set(views.map(({ payload }) => payload.metrics.uuid["glean.page_id"])).size).toBe(2);
  });

  test.each([
    ["small", 1],
    // Firefox caches no page that has an ordinary request under way.
    ...(engine === "chromium" ? [["too large for keepalive", 200]] : []),
  ])("it also comes back while a ping that is %s awaits its answer", async (_, events) => {
    const { tab, collector, url } = await openRestorable({
      respond: ({ payload }) => (payload.ping_info.seq || !payload.metrics?.counter ? 200 : undefined),
    });
    await tab.evaluate((events) => {
      for (let event = 0; event < events; event++) app.step.record({ id: "x".repeat(500) });
      app.usage.submit();
    }, events);
    await eventually(() => expect(collector.requests.map(({ name }) => name)).toContain("usage"));
    await tab.goto(`${url}/blank`);
    await goBack(tab);
    expect(idsOf(await collector.waitFor(1, "usage"))).toEqual(["restored"]);
  });

  test("a restored page does not send again what the next page adopted", async () => {
    const { tab, collector, url, submit } = await openRestorable();
    await tab.goto(`${url}/?start`);
    await submit(tab);
    await goBack(tab);
    const pings = await collector.waitFor(2, "usage");
    expect(
      pings.map((ping) => [idsOf([ping]), ping.payload.metrics.counter, ping.payload.ping_info.seq]),
    ).toEqual([
      [["before"], { "shop.visits": 1 }, 0],
      [["restored"], { "shop.visits": 1 }, 1],
    ]);
  });

  test("a restored page follows the opt-out and the new id of the page after it", async () => {
    const { tab, collector, url, submit } = await openRestorable();
    await tab.goto(`${url}/?start`);
    await tab.evaluate(() => (app.Glean.setUploadEnabled(false), app.Glean.setUploadEnabled(true)));
    const { client_info } = await submit(tab);
    await goBack(tab);
    const [, restored] = await collector.waitFor(2, "usage");
    expect([idsOf([restored]), restored.payload.client_info]).toEqual([["restored"], client_info]);
    expect(client_info.client_id).not.toBe(collector.requests[0].payload.client_info.client_id);
  });

  test("tabs share a session, which ends after the idle time and with an opt-out", async () => {
    const { open, submit, collector } = await startSite();
    const sessionOf = async (tab) => {
      const { session_id, session_count } = (await submit(tab)).client_info;
      return [session_id, session_count];
    };
    const idleTab = await open();
    const [firstId] = await sessionOf(idleTab);
    const tab = await open('/?start={"sessionLengthInMinutesOverride":10}');
    const sleep = (minutes) =>
      tab.evaluate((minutes) => {
        const { now } = Date;
        Date.now = () => now() + minutes * 60_000;
      }, minutes);
    await sleep(9);
    await tab.evaluate(() => (app.clicks.add(), app.Glean.flush()));
    await sleep(9);
    expect(await sessionOf(tab)).toEqual([firstId, 1]);
    await sleep(11);
    const [secondId, count] = await sessionOf(tab);
    expect([secondId === firstId, count]).toEqual([false, 2]);

    await tab.evaluate(
      () => (app.Glean.setUploadEnabled(false), app.Glean.setUploadEnabled(true), app.anonymous.submit()),
    );
    const third = await sessionOf(tab);
    expect(third).toEqual([expect.not.stringContaining(secondId), 1]);
    // Catching up with the opt-out is no activity, and ends no session.
    await eventually(async () => expect(await storageOf(idleTab)).toHaveProperty(["glean.1.shop.id-1"]));
    await idleTab.evaluate(() => app.Glean.flush());
    expect(await sessionOf(tab)).toEqual(third);
    expect((await collector.waitFor(1, "anonymous"))[0].payload.client_info).not.toHaveProperty("session_id");
  });

  // Or it would remove the old session itself, and might hit the one that an opt-in has begun since.
  test("another tab sees the session end before it sees the opt-out", async () => {
    const { open, submit } = await startSite();
    const tab = await open();
    await submit(tab);
    const watcher = await open("/blank");
    await watcher.evaluate(() => {
      window.removed = [];
      addEventListener("storage", ({ key, newValue }) => {
        if (newValue === null && /\.(session|id-0)$/.test(key)) window.removed.push(key);
      });
    });
    await tab.evaluate(() => app.Glean.setUploadEnabled(false));
    await eventually(async () => expect(await watcher.evaluate(() => window.removed)).toHaveLength(2));
    expect(await watcher.evaluate(() => window.removed)).toEqual([
      "glean.1.shop.session",
      "glean.1.shop.id-0",
    ]);
  });

  test("no session is stored during an opt-out, or after it", async () => {
    const { open, submit, collector } = await startSite();
    const tab = await open();
    const { session_id } = (await submit(tab)).client_info;
    const written = await tab.evaluate(async () => {
      const written = [];
      const { setItem } = Storage.prototype;
      Storage.prototype.setItem = function (key, text) {
        if (key.endsWith(".session")) written.push(text);
        setItem.call(this, key, text);
      };
      app.Glean.setUploadEnabled(false);
      app.clicks.add();
      await app.Glean.flush();
      return written;
    });
    await collector.waitFor(1, "deletion-request");
    expect(written.filter((text) => !text.includes(session_id))).toEqual([]);
    expect(await storageOf(tab)).not.toHaveProperty(["glean.1.shop.session"]);
  });

  test("an uploader of the site's own gets pings where TextEncoder is missing, as in jsdom", async () => {
    const { open } = await startSite();
    const tab = await open("/");
    const names = await tab.evaluate(async () => {
      delete window.TextEncoder;
      const names = [];
      const post = async (url) => (names.push(url.split("/").at(-3)), { result: 2, status: 200 });
      app.start({ httpClient: { post } });
      app.usage.submit();
      await app.Glean.flush();
      return names;
    });
    expect(names).toEqual(["usage"]);
  });

  test("importing touches nothing, and a user who never agreed gets no id and no request", async () => {
    const { open, collector } = await startSite();
    const tab = await open("/");
    expect([await storageOf(tab), await tab.evaluate(() => "Glean" in window)]).toEqual([{}, false]);
    await tab.evaluate(() => {
      app.start({ enabled: false, enableAutoPageLoadEvents: true });
      app.usage.submit();
      return app.Glean.flush();
    });
    expect(JSON.stringify(await storageOf(tab))).not.toMatch(/[\da-f]{8}-[\da-f]{4}-/);
    expect(collector.requests).toEqual([]);
  });

  test("an option of the wrong kind is logged by name, and a faulty describePage hides the page", async () => {
    const { open, collector } = await startSite();
    const config = {
      describePage: "none",
      sessionLengthInMinutesOverride: "long",
      enableAutoPageLoadEvents: true,
      enableAutoElementClickEvents: "false",
    };
    const tab = await open(`/?start=${JSON.stringify(config)}`);
    await tab.evaluate(() => {
      document.body.dataset.gleanId = "body";
      document.body.click();
      return app.Glean.flush();
    });
    const pings = await collector.waitFor(1);
    expect(eventsOf(pings).map(({ name }) => name)).toEqual(["page_load"]);
    expect([eventsOf(pings)[0].extra.url, pings[0].payload.client_info.session_count]).toEqual([
      undefined,
      1,
    ]);
    expect(tab.logs.join()).toMatch(
      /Invalid describePage.*Invalid enableAutoElementClickEvents.*Invalid sessionLengthInMinutesOverride/,
    );
  });

  test("what window.Glean sets lasts for the tab, over what the code sets", async () => {
    const { open, submit, collector, url } = await startSite();
    const tab = await open();
    await tab.evaluate(() => {
      window.Glean.setLogPings(true);
      window.Glean.setDebugViewTag("mine");
      window.Glean.setSourceTags(["a", "b"]);
      window.Glean.setDebugViewTag("not a tag");
    });
    await tab.goto(`${url}/`);
    await tab.evaluate(() => (app.Glean.setDebugViewTag("coded"), app.start()));
    const { session_id } = (await submit(tab)).client_info;
    expect(collector.accepted()[0].headers).toMatchObject({ "x-debug-id": "mine", "x-source-tags": "a,b" });
    expect(tab.logs.join()).toContain(session_id);
    const opened = await tab.evaluate(
      () => new Promise((resolve) => ((window.open = resolve), window.Glean.debugSession())),
    );
    expect(opened).toMatch(RegExp(`/stream/mine#${session_id}$`));
  });

  test("the script-tag build works under script-src 'self', also without the newer APIs", async () => {
    const { open, serve, pageRunning, collector } = await startSite();
    serve(
      "/old.js",
      `delete Navigator.prototype.locks; delete Crypto.prototype.randomUUID;
      delete AbortSignal.timeout; delete window.structuredClone; delete Object.hasOwn;
      delete Array.prototype.at; delete String.prototype.replaceAll; delete Array.prototype.findLast;`,
    );
    serve("/glean.min.js", readFileSync(join(root, "dist/glean.min.js"), "utf8"));
    serve(
      "/site.js",
      `const { Glean, EventMetricType } = GleanTelemetry;
      Glean.initialize("shop", true, { serverEndpoint: document.body.dataset.collector });
      new EventMetricType({ category: "shop", name: "opened", sendInPings: ["events"], lifetime: "ping" }, ["id"])
        .record({ id: "plain" });`,
    );
    serve("/plain", pageRunning("/old.js", "/glean.min.js", "/site.js"));
    await open("/plain");
    expect(idsOf(await collector.waitFor(1))).toEqual(["plain"]);
  });
}
