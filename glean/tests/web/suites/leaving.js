/* global app */
import { expect, test } from "vitest";
import { eventually, idsOf, range, storageOf } from "../site.js";

const bodiesIn = async (tab) => Object.keys(await storageOf(tab)).filter((key) => key.includes(".body."));

/** For `tab.evaluate`: a view in each of 50 tasks, as in a single-page application. */
async function viewFifty(isOwnPing) {
  for (let id = 0; id < 50; id++) {
    (isOwnPing ? app.step : app.instant).record({ id });
    if (isOwnPing) app.usage.submit();
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

export function testLeaving({ engine, startSite }) {
  test.each([
    ["events", false],
    ["pings", true],
  ])("the %s that the default rate limit holds go out as the page ends", async (_, isOwnPing) => {
    const { open, submit, collector, url } = await startSite();
    const tab = await open();
    await submit(tab);
    await tab.evaluate(viewFifty, isOwnPing);
    await tab.goto(`${url}/blank`);
    await eventually(() => expect(idsOf(collector.accepted()).sort()).toEqual(range(50).sort()));
  });

  test("a closing page keeps to a rate limit that the application set", async () => {
    const { open, submit, collector, url } = await startSite();
    const tab = await open('/?start={"rateLimit":{"secondsPerInterval":600,"pingsPerInterval":5}}');
    await submit(tab);
    await tab.evaluate(viewFifty, true);
    await tab.goto(`${url}/blank`);
    await eventually(async () => expect((await bodiesIn(tab)).length).toBeGreaterThanOrEqual(46));
    expect(collector.accepted().length).toBeLessThanOrEqual(5);
  });

  // In WebKit, a `keepalive` request that a navigation overtakes never settles.
  test("uploads go on after many rounds of a click and Back", async () => {
    const unanswered = [];
    const respond = () => (unanswered.isOver ? 200 : new Promise((resolve) => unanswered.push(resolve)));
    const { open, collector, url } = await startSite({ respond });
    const tab = await open();
    const isAt = (path) =>
      eventually(async () => expect(await tab.evaluate(() => location.pathname)).toBe(path));
    // WebKit's driver may never answer a script that meets a navigation, so there the driver navigates.
    const navigate = (byDriver, byPage) => (engine === "webkit" ? byDriver() : tab.evaluate(byPage));
    await tab.evaluate(() => (window.isFirstLoad = true));
    for (const id of range(6)) {
      await tab.evaluate((id) => {
        for (let event = 0; event < 20; event++) app.step.record({ id: event ? "x".repeat(500) : id });
        app.usage.submit();
      }, id);
      await eventually(() => expect(idsOf(collector.requests)).toContain(id));
      await navigate(
        () => tab.goto(`${url}/blank`),
        () => void setTimeout(() => location.assign("/blank")),
      );
      await isAt("/blank");
      for (const answer of unanswered.splice(0)) answer(200);
      await navigate(tab.goBack, () => void setTimeout(() => history.back()));
      await isAt("/");
      await eventually(() => tab.evaluate(() => void app.usage));
    }
    // Its requests never settle only in a page that comes back from the cache.
    if (engine === "webkit") expect(await tab.evaluate(() => window.isFirstLoad)).toBe(true);
    unanswered.isOver = true;
    for (const answer of unanswered) answer(200);
    await eventually(async () => {
      await tab.evaluate(() => void app.Glean.flush());
      expect(await bodiesIn(tab)).toEqual([]);
    });

    // Only a request with `keepalive` outlasts its page, so this shows that the allowance has come back.
    await tab.evaluate(() => {
      addEventListener("pagehide", () => {
        for (let event = 0; event < 40; event++) app.step.record({ id: event ? "x".repeat(500) : "last" });
        app.usage.submit();
      });
      setTimeout(() => location.assign("/blank"));
    });
    await eventually(() => expect(idsOf(collector.accepted())).toContain("last"));
  });
}
