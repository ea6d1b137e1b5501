/* global app */
import { beforeAll, expect, test } from "vitest";
import { bundle, eventually, fixture, idsOf, range } from "../site.js";

/** For `tab.evaluate`: as when a phone switches to another application, and may never come back. */
function hidePage() {
  Object.defineProperty(document, "hidden", { value: true });
  document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
}

export function testLite({ startSite }) {
  let script;
  beforeAll(async () => void (script = await bundle(fixture("lite-app.js"), { ignoreAnnotations: true })));

  async function openLite(options) {
    const site = await startSite(options);
    site.serve("/app.js", script);
    return { ...site, tab: await site.open("/") };
  }

  test("pings have a session and no client id, outlast an outage, and nothing in the browser is touched", async () => {
    let failures = 1;
    const { tab, collector, url } = await openLite({ respond: () => (failures-- > 0 ? 503 : 200) });
    await tab.evaluate(() => {
      app.start();
      app.visits.add(2);
      app.usage.submit();
      app.visits.add(3);
      app.usage.submit();
    });
    const totals = (await collector.waitFor(2, "usage")).map(
      ({ payload }) => payload.metrics.counter["shop.visits"],
    );
    expect(totals.sort()).toEqual([2, 5]);
    expect(await tab.evaluate(() => app.touched)).toEqual([]);

    await tab.evaluate(() => addEventListener("pagehide", () => app.instant.record({ id: "left" })));
    await tab.goto(`${url}/blank`);
    expect(idsOf(await collector.waitFor(1, "events"))).toEqual(["left"]);
    const infos = collector.accepted().map(({ payload }) => payload.client_info);
    expect(infos.map(({ client_id, session_id }) => [client_id, session_id])).toEqual(
      Array(3).fill([undefined, infos[0].session_id]),
    );
    expect(infos[0].session_id).toBeDefined();
  });

  test.each([
    ["left", (tab, url) => tab.goto(`${url}/blank`)],
    ["hidden", (tab) => tab.evaluate(hidePage)],
  ])("what a gateway's 502 without CORS has held up goes out as the page is %s", async (_, leave) => {
    let isDown = true;
    const { tab, collector, url } = await openLite({
      respond: (_, response) => (isDown ? (response.removeHeader("Access-Control-Allow-Origin"), 502) : 200),
    });
    await tab.evaluate(async () => {
      // The visitor leaves before any retry is due.
      const { setTimeout } = window;
      window.setTimeout = (callback, delayMs) => (delayMs < 500 ? setTimeout(callback, delayMs) : 0);
      app.start();
      app.usage.submit();
      app.instant.record({ id: "0" });
      await app.Glean.flush();
      app.instant.record({ id: "1" });
      await app.Glean.flush();
      addEventListener("visibilitychange", () => app.instant.record({ id: "2" }), { once: true });
    });
    isDown = false;
    await leave(tab, url);
    await eventually(() =>
      expect([idsOf(collector.accepted()).sort(), collector.accepted("usage").length]).toEqual([range(3), 1]),
    );
  });

  test("in development, a metric that nothing sends and a header that describes the body are problems", async () => {
    const site = await startSite();
    site.serve("/app.js", await bundle(fixture("lite-app.js"), { conditions: ["development"] }));
    const tab = await site.open("/");
    const problems = await tab.evaluate(async () => {
      app.start({ headers: { "Content-Encoding": "br" } });
      app.unsent.add();
      await app.Glean.flush();
      return app.problems;
    });
    expect(problems).toEqual([
      expect.stringContaining("left out: Content-Encoding"),
      expect.stringContaining("Nothing submits its ping metrics"),
    ]);
  });

  test("a refusal drops what waits, and what follows an opt-in has another session", async () => {
    const { tab, collector, submit } = await openLite();
    await tab.evaluate(() => app.start());
    const before = await submit(tab);
    await tab.evaluate(() => {
      app.visits.add(1);
      app.usage.submit();
      app.Glean.setCollectionEnabled(false);
      app.visits.add(2);
      app.Glean.setCollectionEnabled(true);
      app.visits.add(4);
    });
    const after = await submit(tab);
    expect([after.metrics.counter, collector.requests.length]).toEqual([{ "shop.visits": 4 }, 2]);
    expect(after.client_info.session_id).not.toBe(before.client_info.session_id);
  });

  test.each([
    ["lifecycle", 1],
    ["permissions", 0],
  ])("the plugin %s, which needs storage, is a problem, and %i pings go", async (name, count) => {
    const { tab, collector } = await openLite();
    await tab.evaluate(
      (name) => (app.start({ plugins: [app[name]()] }), app.usage.submit(), app.Glean.flush()),
      name,
    );
    await eventually(async () =>
      expect(await tab.evaluate(() => app.problems.join())).toContain("needs storage"),
    );
    expect(collector.requests).toHaveLength(count);
  });
}
