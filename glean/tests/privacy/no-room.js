/* global app */
// Opt-outs between tabs whose site has filled `localStorage`.
import { describe, expect, test } from "vitest";
import { clientIdOf, eventually, fillStorage, prerender, storageOf } from "../web/site.js";

export function testWithoutRoom(engine, startSite) {
  /** A tab that has sent one ping, with only `room` characters free when it started. */
  async function startCollecting(room = 0) {
    const site = await startSite();
    const [tab, other] = [await site.open("/"), await site.open("/")];
    await tab.evaluate((room) => void (localStorage.room = "x".repeat(room)), room);
    await tab.evaluate(fillStorage);
    await tab.evaluate(() => void (localStorage.room = ""));
    await eventually(async () => expect(await other.evaluate(() => localStorage.room)).toBe(""));
    await tab.evaluate(() => app.start());
    const { client_info: client } = await site.submit(tab);
    return { ...site, tab, other, client };
  }

  async function expectStopped({ tab, collector, client }) {
    await eventually(() =>
      expect(collector.accepted("deletion-request").map(clientIdOf)).toContain(client.client_id),
    );
    await tab.evaluate(() => (app.clicks.add(7), app.usage.submit(), app.Glean.flush()));
    expect(collector.accepted("usage")).toHaveLength(1);
  }

  describe("on full storage", () => {
    test.each([
      ["a call", () => (app.start(), app.Glean.setCollectionEnabled(false))],
      ["a start", () => app.start({ enabled: false })],
    ])("an opt-out by %s reaches a tab whose id found no room", async (_title, refuse) => {
      const site = await startCollecting();
      await site.tab.evaluate(() => app.clicks.add(5));
      await site.other.evaluate(refuse);
      await expectStopped(site);

      await site.tab.evaluate(() => app.Glean.setCollectionEnabled(true));
      const { client_info, metrics } = await site.submit(site.tab);
      expect(client_info.client_id).not.toBe(site.client.client_id);
      expect(client_info.session_id).not.toBe(site.client.session_id);
      expect(metrics?.counter?.["shop.clicks"]).toBeUndefined();
    });

    test.runIf(engine === "chromium")("an opt-out reaches a tab whose id alone found room", async () => {
      const site = await startCollecting(70);
      const sdkKeys = async (tab) => Object.keys(await storageOf(tab)).filter((key) => /^glean/.test(key));
      await eventually(async () => expect(await sdkKeys(site.other)).toEqual(["glean.1.shop.id-0"]));
      await site.other.evaluate(() => (app.start(), app.Glean.setCollectionEnabled(false)));
      await site.collector.waitFor(1, "deletion-request");
      await eventually(async () => expect(await sdkKeys(site.tab)).toContain("glean.1.shop.off-1"));
      await expectStopped(site);
    });

    test.runIf(engine === "chromium")("a prerendered page's opt-out arrives once it is shown", async () => {
      const site = await startCollecting();
      site.serve("/early.js", 'app.start({ enabled: false }); fetch("/idle/" + document.prerendering);');
      site.serve("/next", site.pageRunning("/app.js", "/early.js"));
      const visible = await site.open("/blank");
      await visible.evaluate(prerender, "/next");
      await eventually(() => expect(site.requested).toContain("/idle/true"));
      await visible.evaluate(() => void setTimeout(() => (location.href = "/next")));
      await expectStopped(site);
    });

    test.runIf(engine === "chromium")(
      "a page whose id has found room since stays in the back/forward cache through an opt-out",
      async () => {
        const { tab, submit, url, requested } = await startCollecting();
        await tab.evaluate(() => {
          localStorage.removeItem("0");
          addEventListener("pageshow", ({ persisted }) => persisted && fetch("/restored"));
        });
        await submit(tab);
        await tab.goto(`${url}/?other`);
        await tab.evaluate(() => (app.start({ enabled: false }), app.Glean.flush()));
        await tab.evaluate(() => void setTimeout(() => history.back()));
        await eventually(() => expect(requested).toContain("/restored"));
      },
    );
  });
}
