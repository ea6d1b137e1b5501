/* global app */
import { beforeAll, expect, test } from "vitest";
import { bundle, eventually, fixture, idsOf } from "../site.js";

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
