/* global app */
import { expect, test } from "vitest";
import { eventsOf, eventually } from "../site.js";

/** Once all is sent: the extras of the events called `name`, in the order of recording. */
export async function recorded(tab, collector, name) {
  await tab.evaluate(() => app.Glean.flush());
  const pings = collector
    .accepted("events")
    .sort((one, other) => one.payload.ping_info.seq - other.payload.ping_info.seq);
  return eventsOf(pings)
    .filter((event) => event.name === name)
    .map(({ extra }) => ({ ...extra, glean_timestamp: undefined, page_id: undefined }));
}

export function testAutomaticEvents({ startSite, engine }) {
  test("a page load tells the URLs without query and fragment, but for utm_*", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open("/blank?token=secret");
    await Promise.all([
      tab.waitForNavigation(),
      tab.evaluate(() => void (location.href = "/cart?mail=a@b.c&utm_source=a%20b&x_utm_y=1#secret")),
    ]);
    await tab.evaluate(() => {
      app.GleanMetrics.pageLoad();
      app.start({ enableAutoPageLoadEvents: true });
      app.GleanMetrics.pageLoad({ url: "given?as=is" });
    });
    const page = { url: `${url}/cart?utm_source=a%20b`, referrer: `${url}/blank`, title: "Shop" };
    expect(await recorded(tab, collector, "page_load")).toEqual([page, { ...page, url: "given?as=is" }]);
  });

  test("the first page load's ping has what is set in the task of initialize, after an await too", async () => {
    const { open, submit, collector, url } = await startSite();
    const tab = await open();
    await submit(tab);
    await tab.goto(`${url}/`);
    await tab.evaluate(async () => {
      app.start({ enableAutoPageLoadEvents: true });
      app.setExperimentActive("layout", await Promise.resolve("wide"));
    });
    const [{ payload }] = await collector.waitFor(1, "events");
    expect(payload.ping_info.experiments).toEqual({ layout: { branch: "wide" } });
  });

  test("describePage rewrites every automatic event, and hides the page if it throws", async () => {
    const { open, collector } = await startSite();
    const tab = await open("/users/ada?tab=2");
    await tab.evaluate(() => {
      const describePage = ({ url }) => ({ url: /users.*/.exec(url)[0].replace("ada", ":name") });
      app.start({ describePage, enableAutoElementClickEvents: true, plugins: [app.navigation()] });
      document.body.dataset.gleanId = "body";
      document.body.click();
      history.pushState(null, "", "/secret");
      document.body.click();
    });
    expect(await recorded(tab, collector, "page_load")).toEqual([{ url: "users/:name?tab=2" }, {}]);
    expect(await recorded(tab, collector, "element_click")).toEqual([
      { id: "body", url: "users/:name?tab=2" },
      { id: "body" },
    ]);
  });

  test("a click counts once, for the nearest marked element, through shadow roots", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open('/?start={"enableAutoElementClickEvents":true,"enabled":false}');
    await tab.evaluate(() => {
      // The global and the field each hide a method of that name.
      window.matches = [];
      document.body.innerHTML = `<p id="plain">Plain</p>
        <form data-glean-id="outer" data-glean-type="card"><input name="matches"><div id="host"></div></form>`;
      const shadow = document.querySelector("#host").attachShadow({ mode: "open" });
      shadow.innerHTML = `<button data-glean-label="buy" data-glean-id=""><svg width="20" height="20"></svg></button><i>More</i>`;
      shadow.querySelector("i").click();
      app.Glean.setUploadEnabled(true);
    });
    for (const selector of ["#plain", "#host >>> svg", "#host >>> i"]) await tab.click(selector);
    await tab.evaluate(() => {
      app.GleanMetrics.handleClickEvent({ target: document.querySelector("#host") });
      app.GleanMetrics.recordElementClick({ id: "by hand" });
    });
    const page = { url: `${url}/`, referrer: "", title: "Shop" };
    const outer = { ...page, id: "outer", type: "card" };
    expect(await recorded(tab, collector, "element_click")).toEqual([
      { ...page, label: "buy" },
      outer,
      outer,
      { id: "by hand" },
    ]);
    expect(tab.logs).toEqual([]);
  });

  test.each([false, true])(
    "each route is one view of its destination (automatic page loads: %s)",
    async (isAutomatic) => {
      const { open, collector, url } = await startSite();
      const tab = await open("/");
      await tab.evaluate((enableAutoPageLoadEvents) => {
        app.start({ enableAutoPageLoadEvents, plugins: [app.navigation()] });
        window.render = () => (document.title = `At ${location.pathname}${location.hash}`);
        addEventListener("popstate", window.render);
        window.go = (path, method = "pushState") => (history[method]({ path }, "", path), window.render());
        for (const path of ["/a", "/a?sort=price", "/old"]) window.go(path);
        window.go("/b", "replaceState");
      }, isAutomatic);
      await collector.waitFor(3);
      expect(await tab.evaluate(() => history.state)).toEqual({ path: "/b" });
      const steps = [() => history.back(), () => history.forward(), () => void (location.hash = "/c")];
      for (const [index, step] of steps.entries()) {
        await tab.evaluate(step);
        await collector.waitFor(4 + index);
      }
      await tab.evaluate(() => {
        window.go("/last");
        location.href = "/?start";
      });
      await collector.waitFor(7);
      await tab.waitForFunction(() => window.app && !window.go);
      const views = await recorded(tab, collector, "page_load");
      expect(
        views.map((view) => `${view.referrer} > ${view.url}: ${view.title}`.replaceAll(url, "")),
      ).toEqual([
        " > /: Shop",
        "/ > /a: At /a",
        "/a > /b: At /b",
        "/b > /a: At /a",
        "/a > /b: At /b",
        "/b > /b#/c: At /b#/c",
        "/b#/c > /last: At /last",
      ]);
    },
  );

  test("shutdown gives the page back its history methods and its clicks", async () => {
    const { open, collector } = await startSite();
    const tab = await open("/");
    const isRestored = await tab.evaluate(async () => {
      const { pushState } = history;
      app.start({ enableAutoElementClickEvents: true, plugins: [app.navigation()] });
      await app.Glean.shutdown();
      app.start();
      document.body.dataset.gleanId = "body";
      document.body.click();
      return history.pushState === pushState;
    });
    expect([isRestored, await recorded(tab, collector, "element_click")]).toEqual([true, []]);
  });

  test("web vitals arrive, those that are known only as the page is left included", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open("/?token=secret");
    await tab.evaluate(() => app.start({ plugins: [app.webVitals()] }));
    const vitals = () =>
      Object.fromEntries(eventsOf(collector.accepted()).map(({ extra }) => [extra.name, extra]));
    await eventually(() => expect(Object.keys(vitals())).toEqual(expect.arrayContaining(["FCP", "TTFB"])));
    await tab.goto(`${url}/blank`);
    // Firefox does not measure layout shifts.
    const late = engine === "chromium" ? ["CLS", "LCP"] : ["LCP"];
    await eventually(() => expect(Object.keys(vitals())).toEqual(expect.arrayContaining(late)));
    expect(vitals().LCP).toMatchObject({
      value: expect.stringMatching(/^[1-9]\d*$/),
      navigation_type: "navigate",
      url: `${url}/`,
    });
  });
}
