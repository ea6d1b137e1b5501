/* global app */
import { expect, test } from "vitest";
import { eventually, timelineOf } from "../site.js";

export function testPageNames({ startSite }) {
  test("vitals, exceptions and clicks have the URL and the id of their view, after a redirect too", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open("/");
    await tab.evaluate(() => {
      const plugins = [app.webVitals(), app.exceptions(), app.navigation()];
      app.start({ enableAutoElementClickEvents: true, plugins });
      app.recordException(new RangeError());
      location.replace("#/home");
      document.body.dataset.gleanId = "body";
    });
    const named = (name) => timelineOf(collector).filter((event) => event.name === name);
    await eventually(() => expect(named("FCP")).toHaveLength(1));
    await tab.evaluate(() => {
      history.pushState(null, "", "#/cart");
      document.body.click();
      app.recordException(new TypeError());
      return app.Glean.flush();
    });
    await tab.goto(`${url}/blank`);
    await eventually(() => expect([...named("LCP"), ...named("exception")]).toHaveLength(3));

    const pageOf = (event) => [event.url.replace(url, ""), event.page_id];
    const [home, cart] = named("page_load").map(pageOf);
    expect([home, cart]).toEqual([
      ["/#/home", expect.any(String)],
      ["/#/cart", expect.any(String)],
    ]);
    expect(home[1]).not.toBe(cart[1]);
    expect(["TTFB", "FCP", "LCP"].flatMap(named).map(pageOf)).toEqual([home, home, home]);
    expect(named("exception").map(pageOf)).toEqual([home, cart]);
    expect(named("element_click").map(pageOf)).toEqual([cart]);
  });

  test("views that gather in one ping keep an id each", async () => {
    const { open, collector } = await startSite();
    const tab = await open("/");
    await tab.evaluate(() => {
      app.start({ maxEvents: 100, plugins: [app.navigation()] });
      for (const path of ["/a", "/b"]) history.pushState(null, "", path);
      return app.Glean.flush();
    });
    await eventually(() => expect(new Set(timelineOf(collector).map((view) => view.page_id)).size).toBe(3));
  });

  test("route patterns keep names out of every automatic event", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open("/Users/ada/?utm_source=mail");
    await tab.evaluate(async () => {
      const routes = ["/users/new", "/users/:name", "/files/:id", "/files/*", "/bücher/:title"];
      const plugins = [app.navigation({ routes }), app.webVitals(), app.exceptions()];
      document.title = "About ada";
      document.body.dataset.gleanId = "body";
      app.start({ enableAutoElementClickEvents: true, plugins });
      document.body.click();
      for (const path of ["/users/bob", "/files/ada/cv", "/#/users/ada", "/bücher/ada", "/users/new"]) {
        history.pushState(null, "", path);
        document.title = path === "/users/new" ? "Sign up" : "About ada";
        app.recordException(new Error());
      }
      await app.Glean.flush();
    });
    const pages = (name) =>
      timelineOf(collector).flatMap((event) => (event.name === name ? event.url.replace(url, "") : []));
    const later = ["/users/:name", "/files/*", "/#/users/:name", "/bücher/:title", "/users/new"];
    await eventually(() => expect(pages("exception")).toEqual(later));
    expect(pages("page_load")).toEqual(["/users/:name?utm_source=mail", ...later]);
    expect(timelineOf(collector).findLast(({ name }) => name === "page_load").title).toBe("Sign up");
    expect(collector.requests.map(({ body }) => body).join()).not.toMatch(/\b(ada|bob)\b/);
  });

  test("route patterns can be written as routers write them", async () => {
    const { open, collector, url } = await startSite();
    const tab = await open("/");
    const cases = [
      ["/@:handle", "/%40ada", "/@:handle"],
      ["/a/[id]", "/a/ada%2Fbob", "/a/[id]"],
      ["/b/{id}/edit", "/b/ada/edit", "/b/{id}/edit"],
      ["/:lang?/c/:id/:tab?", "/c/ada", "/:lang/c/:id/:tab"],
      ["/d/[...path]", "/d/ada/cv", "/d/[...path]"],
      ["/e/:id/:rest*", "/e/ada", "/e/:id/:rest*"],
      ["/app/#/f/:id", "/app/#/f/ada", "/app/#/f/:id"],
      [`${url}/g.h/:id`, "/g.h/ada", "/g.h/:id"],
      ["/i.j/:id", "/i-j/x/y", "/i-j/x/y"],
    ];
    await tab.evaluate((cases) => {
      Object.defineProperty(document, "referrer", { value: "android-app://mail.example/" });
      const routes = [...cases.map(([route]) => route), "/:owner/:project"];
      app.start({ plugins: [app.navigation({ routes })] });
      for (const [, path] of cases) history.pushState(null, "", path);
      return app.Glean.flush();
    }, cases);
    await eventually(() =>
      expect(timelineOf(collector).map((view) => view.url.replace(url, ""))).toEqual([
        "/",
        ...cases.map(([, , recorded]) => recorded),
      ]),
    );
    expect(timelineOf(collector)[0].referrer).toBe("android-app://mail.example/");
  });

  test.each([
    ["behind a route", "/#/sale?id=ada&utm_source=mail&utm_medium=a%20b", "", "/?TAGS#/sale"],
    ["that a redirect drops", "/?utm_source=mail&id=ada&utm_medium=a%20b", "/home", "/home?TAGS"],
  ])("the first view has the campaign %s", async (_, link, destination, recorded) => {
    const { open, collector, url } = await startSite();
    const tab = await open(link);
    await tab.evaluate((destination) => {
      if (destination) history.replaceState(null, "", destination);
      app.start({ plugins: [app.navigation()] });
      history.pushState(null, "", "/next");
      return app.Glean.flush();
    }, destination);
    await eventually(() =>
      expect(timelineOf(collector).map((view) => view.url.replace(url, ""))).toEqual([
        recorded.replace("TAGS", "utm_source=mail&utm_medium=a%20b"),
        "/next",
      ]),
    );
  });

  test("routes that are no list hide every URL", async () => {
    const { open, collector } = await startSite();
    const tab = await open("/users/ada");
    await tab.evaluate(() => {
      app.start({ enableAutoPageLoadEvents: true, plugins: [app.navigation({ routes: "/users/:name" })] });
      return app.Glean.flush();
    });
    const [{ body }] = await collector.waitFor(1);
    expect([body.includes("users"), tab.logs.join()]).toEqual([
      false,
      expect.stringContaining("routes must"),
    ]);
  });
}
