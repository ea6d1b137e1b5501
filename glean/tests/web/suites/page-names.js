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
