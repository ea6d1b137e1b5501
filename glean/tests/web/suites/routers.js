/* global app */
import { expect, test } from "vitest";
import { eventsOf, eventually, prerender, timelineOf } from "../site.js";

/** Once all is sent: the automatic events and the site's own, a line each. */
export async function storyOf(tab, { collector, url }) {
  await tab.evaluate(() => (window.app ?? window.GleanTelemetry).Glean.flush());
  return timelineOf(collector).map((event) =>
    [event.name, event.id, event.url?.replace(url, "")].filter(Boolean).join(" "),
  );
}

export function testRouters({ startSite, engine }) {
  test.each([
    ["replaceState", 'history.replaceState(null, "", "/home")', "/home"],
    ["a new hash", 'location.hash = "/home"', "/shop#/home"],
    ["location.replace", 'location.replace("#!/home")', "/shop#!/home"],
  ])("a router that starts later and redirects by %s makes one view", async (_, redirect, destination) => {
    const site = await startSite();
    // The router comes only after the plugin's own timer.
    site.serve(
      "/start.js",
      `app.start({ enableAutoPageLoadEvents: true, plugins: [app.navigation()] });
      setTimeout(() => fetch("/waited"), 150);`,
    );
    let sendRouter;
    site.serve("/router.js", new Promise((resolve) => (sendRouter = () => resolve(redirect))));
    site.serve("/shop", site.pageRunning("/app.js", "/start.js", "/router.js"));
    const tab = await site.open("/blank");
    await tab.evaluate(() => void (location.href = "/shop"));
    await eventually(() => expect(site.requested).toContain("/waited"));
    sendRouter();
    await site.collector.waitFor(1);
    expect(await storyOf(tab, site)).toEqual([`page_load ${destination}`]);
  });

  test("a hash router's pages are named by their route, without what may be a token", async () => {
    const site = await startSite();
    const tab = await site.open("/#/start");
    await tab.evaluate(() => {
      app.start({ enableAutoElementClickEvents: true, plugins: [app.navigation()] });
      document.body.dataset.gleanId = "body";
    });
    for (const [index, hash] of ["/pay?token=secret", "/access_token=secret", "secret"].entries()) {
      await site.collector.waitFor(1 + index);
      await tab.evaluate((hash) => void (location.hash = hash), hash);
    }
    await site.collector.waitFor(4);
    await tab.evaluate(() => ((location.hash = "/old"), location.replace("#/new")));
    await site.collector.waitFor(5);
    await tab.evaluate(() => document.body.click());
    expect(await storyOf(tab, site)).toEqual([
      "page_load /#/start",
      "page_load /#/pay",
      "page_load /#/access_token",
      "page_load /",
      "page_load /#/new",
      "element_click body /#/new",
    ]);
  });

  test("a click is one event of the page that showed it, whatever its handlers do", async () => {
    const site = await startSite();
    const tab = await site.open('/home?start={"enableAutoElementClickEvents":true}');
    await tab.evaluate(() => {
      document.body.innerHTML = `<button data-glean-id="menu">Menu</button>
        <label data-glean-id="gift"><span>Gift</span><input type="checkbox"></label>
        <a href="/pricing" data-glean-id="link">Pricing</a>`;
      document.querySelector("button").onclick = (event) => event.stopImmediatePropagation();
      document.querySelector("a").onclick = (event) => {
        event.preventDefault();
        history.pushState(null, "", "/pricing");
        document.body.replaceChildren();
      };
    });
    for (const selector of ["button", "span", "input", "a"]) await tab.click(selector);
    expect(await storyOf(tab, site)).toEqual(
      ["menu", "gift", "gift", "link"].map((id) => `element_click ${id} /home`),
    );
  });

  test.each([1, 50])(
    "an event right after pushState is of the new page (maxEvents: %i)",
    async (maxEvents) => {
      const site = await startSite();
      const tab = await site.open("/");
      await tab.evaluate(async (maxEvents) => {
        app.start({ maxEvents, plugins: [app.navigation()] });
        await app.Glean.flush();
        app.instant.record({ id: "before" });
        await new Promise((resolve) => setTimeout(resolve, 5));
        history.pushState(null, "", "/next");
        app.instant.record({ id: "after" });
        document.title = "Next";
      }, maxEvents);
      expect(await storyOf(tab, site)).toEqual([
        "page_load /",
        "instant before",
        "page_load /next",
        "instant after",
      ]);
      const [first, before, next, after] = timelineOf(site.collector);
      expect([before.pageId, after.pageId, next.title]).toEqual([first.pageId, next.pageId, "Next"]);
      expect(next.pageId).not.toBe(first.pageId);
    },
  );

  test("a view has the title that a slow router renders in slices, as React does", async () => {
    const site = await startSite();
    const tab = await site.open("/");
    await tab.evaluate(async () => {
      app.start({ plugins: [app.navigation()] });
      await app.Glean.flush();
      history.pushState(null, "", "/slow");
      // The slices go on until after the plugin's timer.
      let isRendered = false;
      setTimeout(() => (isRendered = true), 150);
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => (isRendered ? (document.title = "Slow") : port2.postMessage(""));
      port2.postMessage("");
    });
    await site.collector.waitFor(2);
    expect(timelineOf(site.collector).map(({ title }) => title)).toEqual(["Shop", "Slow"]);
  });

  test("a guard that sends the visitor back makes no view, and the page keeps its id", async () => {
    const site = await startSite();
    const tab = await site.open("/");
    await tab.evaluate(async () => {
      app.start({ plugins: [app.navigation()] });
      await app.Glean.flush();
      history.pushState(null, "", "/admin");
      history.replaceState(null, "", "/");
      await app.Glean.flush();
      app.instant.record({ id: "still" });
    });
    expect(await storyOf(tab, site)).toEqual(["page_load /", "instant still"]);
    expect(new Set(timelineOf(site.collector).map(({ pageId }) => pageId)).size).toBe(1);
  });

  test("a shutdown right after a change of route still sends its view", async () => {
    const site = await startSite();
    const tab = await site.open("/");
    await tab.evaluate(() => {
      app.start({ plugins: [app.navigation()] });
      history.pushState(null, "", "/next");
      return app.Glean.shutdown();
    });
    expect(await storyOf(tab, site)).toEqual(["page_load /", "page_load /next"]);
  });

  test("a route that comes back from the back/forward cache is a new view", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open("/");
    await tab.evaluate(() => {
      app.start({ plugins: [app.navigation()] });
      history.pushState(null, "", "/route");
      return app.Glean.flush();
    });
    await tab.goto(`${url}/blank`);
    await tab.evaluate(() => void setTimeout(() => history.back()));
    await collector.waitFor(3);
    const views = timelineOf(collector);
    expect(views.map((view) => view.url.replace(url, ""))).toEqual(["/", "/route", "/route"]);
    expect(new Set(views.map(({ pageId }) => pageId)).size).toBe(3);
  });

  // Firefox does not prerender.
  test.runIf(engine === "chromium").each(["enableAutoPageLoadEvents: true", "plugins: [app.navigation()]"])(
    "a prerendered page stores and sends nothing until it is shown (%s)",
    async (option) => {
      const site = await startSite();
      site.serve(
        "/early.js",
        `app.start({ ${option} });
        app.instant.record({ id: "prerendering: " + document.prerendering });
        setTimeout(() => fetch("/idle"), 700);`,
      );
      site.serve("/next", site.pageRunning("/app.js", "/early.js"));
      const tab = await site.open("/blank");
      await tab.evaluate(prerender, "/next");
      await eventually(() => expect(site.requested).toContain("/idle"));
      expect([site.collector.requests, await tab.evaluate(() => localStorage.length)]).toEqual([[], 0]);
      await tab.evaluate(() => void setTimeout(() => (location.href = "/next")));
      await eventually(() => expect(timelineOf(site.collector)).toHaveLength(2));
      const [early, view] = timelineOf(site.collector);
      expect([early.id, view.url]).toEqual(["prerendering: true", `${site.url}/next`]);
      expect(view.glean_timestamp - early.glean_timestamp).toBeGreaterThan(400);
    },
  );

  test.runIf(engine === "chromium")("an opt-out binds a page that was prerendered before it", async () => {
    const site = await startSite();
    site.serve(
      "/early.js",
      `app.start();
      app.instant.record({ id: "prerendering: " + document.prerendering });
      fetch("/idle/" + document.prerendering);
      document.onprerenderingchange = () => app.Glean.flush().then(() => fetch("/flushed"));`,
    );
    site.serve("/next", site.pageRunning("/app.js", "/early.js"));
    const tab = await site.open();
    await site.submit(tab);
    await tab.evaluate(prerender, "/next");
    await eventually(() => expect(site.requested).toContain("/idle/true"));
    await tab.evaluate(() => (app.Glean.setCollectionEnabled(false), app.Glean.flush()));
    await tab.evaluate(() => void setTimeout(() => (location.href = "/next")));
    await eventually(() => expect(site.requested).toContain("/flushed"));
    expect(site.collector.accepted().map(({ name }) => name)).toEqual(["usage", "deletion-request"]);
  });

  test.each(["beforeunload", "pagehide", "visibilitychange"])(
    "what an idle page records in %s as it is left belongs to the old session",
    async (type) => {
      const { open, submit, collector, url } = await startSite();
      const tab = await open("/");
      await tab.evaluate((type) => {
        addEventListener(type, () => app.instant.record({ id: "leaving" }));
        app.start();
      }, type);
      const { session_id } = (await submit(tab)).client_info;
      await tab.evaluate(() => {
        const { now } = Date;
        Date.now = () => now() + 3_600_000;
      });
      await tab.goto(`${url}/blank`);
      const [{ payload }] = await collector.waitFor(1, "events");
      expect(payload.client_info).toMatchObject({ session_id, session_count: 1 });
    },
  );

  test("events of tabs that were open together are no error of glean.restarted", async () => {
    const { open, submit } = await startSite({ skipsFirstPause: false });
    const [first, second] = [await open(), await open()];
    for (const [id, tab] of [first, second, first, second].entries()) {
      await tab.evaluate((id) => (app.step.record({ id }), app.Glean.flush()), id);
    }
    await first.close();
    const payloads = [];
    await eventually(async () => {
      await second.evaluate(() => app.step.record({ id: "own" }));
      payloads.push(await submit(second));
      expect(eventsOf([{ payload: payloads.at(-1) }]).map(({ extra }) => extra.id)).toContain("2");
    });
    expect(payloads.at(-1).events.map(({ name }) => name)).toContain("restarted");
    expect(payloads.at(-1).metrics).toBeUndefined();
  });
}
