/* global app, Zone */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../support/requirements.js";
import { eventually, idsOf } from "../site.js";

/** For each way that sites watch their requests, a script that does so. */
const WRAPPERS = {
  "at the call": `{
    const original = fetch;
    window.fetch = (url, options) => (app.instant.record({ id: url }), original(url, options));
  }`,
  "after the answer, through a proxy": `window.fetch = new Proxy(fetch, {
    apply: (original, self, [url, options]) =>
      original(url, options).finally(() => app.instant.record({ id: url })),
  });`,
};

export function testGuest({ startSite }) {
  test("a site's own Glean stays, and ours goes with the run", async () => {
    const { open } = await startSite();
    const tab = await open("/");
    const seen = await tab.evaluate(async () => {
      app.start();
      const ours = typeof window.Glean.debugSession;
      await app.Glean.shutdown();
      const isGone = !("Glean" in window);
      window.Glean = "the site's";
      app.start();
      await app.Glean.shutdown();
      return [ours, isGone, window.Glean];
    });
    expect(seen).toEqual(["function", true, "the site's"]);
  });

  test("no timer, request or listener is in the application's zone, with an upload waiting for its retry", async () => {
    const { open, serve, pageRunning, collector } = await startSite({ respond: () => 503 });
    serve("/zone.js", readFileSync(join(root, "node_modules/zone.js/bundles/zone.umd.js"), "utf8"));
    serve("/zoned", pageRunning("/zone.js", "/app.js"));
    const tab = await open("/zoned");
    await tab.evaluate(() => {
      window.scheduled = [];
      const onScheduleTask = (parent, _, target, task) => {
        if (task.type !== "microTask") window.scheduled.push(task.source);
        return parent.scheduleTask(target, task);
      };
      Zone.current.fork({ name: "angular", onScheduleTask }).run(() => {
        requestAnimationFrame(() => {});
        app.start({ enableAutoElementClickEvents: true, plugins: [app.navigation(), app.webVitals()] });
        history.pushState(null, "", "/next");
        app.clicks.add();
        app.usage.submit();
        app.Glean.flush();
      });
    });
    await eventually(() =>
      expect(collector.requests.filter(({ name }) => name === "usage").length).toBeGreaterThan(1),
    );
    expect(await tab.evaluate(() => window.scheduled)).toEqual(["requestAnimationFrame"]);
  });

  test.each(Object.keys(WRAPPERS).flatMap((way) => ["before", "after"].map((when) => [way, when])))(
    "a fetch wrapper that records %s, and is put in %s the SDK, sees no upload",
    async (way, when) => {
      const { open, serve, pageRunning, collector } = await startSite();
      const scripts = when === "before" ? ["/wrapper.js", "/app.js"] : ["/app.js", "/wrapper.js"];
      serve("/wrapper.js", WRAPPERS[way]);
      serve("/wrapped", pageRunning(...scripts));
      const tab = await open("/wrapped?start");
      const seen = await tab.evaluate(async () => {
        await fetch("/blank");
        await app.Glean.flush();
        await app.Glean.flush();
        return [app.getUploadStatus(), document.querySelectorAll("iframe").length];
      });
      expect([idsOf(collector.requests), seen]).toEqual([["/blank"], [{ delivered: 1, pending: 0 }, 0]]);
      // What the frame gave must belong to the page, and outlive it.
      await tab.evaluate(() => (app.instant.record({ id: "last" }), void (location.href = "/blank")));
      expect(idsOf(await collector.waitFor(2))).toEqual(["/blank", "last"]);
    },
  );

  test("additions to Array.prototype and Object.prototype reach neither a ping nor storage", async () => {
    const { open, serve, pageRunning, collector } = await startSite();
    serve(
      "/additions.js",
      `Array.prototype.toJSON = function () { return "[" + this.length + " items]"; };
      Object.prototype.toJSON = () => "an object";
      Object.prototype.each = function () {};
      Object.prototype.string_list = function () {};
      Object.prototype.flavour = "added";`,
    );
    serve("/glean.min.js", readFileSync(join(root, "dist/glean.min.js"), "utf8"));
    serve(
      "/visit.js",
      `const { Glean, EventMetricType, StringListMetricType, PingType } = GleanTelemetry;
      const meta = (name) => ({ category: "shop", name, sendInPings: ["usage"], lifetime: "ping" });
      Glean.initialize("shop", true, { serverEndpoint: document.body.dataset.collector });
      new StringListMetricType(meta("list")).add(location.pathname);
      new EventMetricType(meta("step"), ["id"]).record({ id: location.pathname });
      if (location.pathname === "/two") new PingType({ name: "usage", includeClientId: true }).submit();
      else location.href = "/two";`,
    );
    const page = pageRunning("/additions.js", "/glean.min.js", "/visit.js");
    for (const path of ["/one", "/two"]) serve(path, page);
    const tab = await open("/blank");
    await tab.evaluate(() => void (location.href = "/one"));
    const [ping] = await collector.waitFor(1, "usage");
    expect([ping.payload.metrics, idsOf([ping])]).toEqual([
      { string_list: { "shop.list": ["/one", "/two"] } },
      ["/one", "/two"],
    ]);
    expect(ping.body).not.toMatch(/flavour|each|toJSON/);
  });

  test("half an emoji is sent as U+FFFD, and labels that differ only in it count together", async () => {
    const { open, submit, collector } = await startSite();
    const tab = await open("/");
    await tab.evaluate(() => {
      document.title = "Hi \ud83d";
      app.start({ enableAutoPageLoadEvents: true });
      app.list.add("\ude00 😀");
      for (const label of ["a\ud83d", "a\ud83e"]) app.labeled[label].add();
    });
    expect((await submit(tab)).metrics).toEqual({
      string_list: { "shop.list": ["\ufffd 😀"] },
      labeled_counter: { "shop.labeled": { "a\ufffd": 2 } },
    });
    expect((await collector.waitFor(1, "events"))[0].payload.events[0].extra.title).toBe("Hi \ufffd");
  });

  test("a copy that records but is never initialized says so once, and one that is initialized does not", async () => {
    const { open } = await startSite();
    const tab = await open("/");
    await tab.evaluate(async () => {
      const { setTimeout } = window;
      window.setTimeout = (callback, delayMs) => setTimeout(callback, delayMs / 100);
      app.clicks.add();
      app.start();
      await new Promise((onload) =>
        document.body.append(Object.assign(document.createElement("script"), { src: "/app.js", onload })),
      );
      app.clicks.add();
      app.step.record({ id: "lost" });
      app.usage.submit();
    });
    await eventually(() => expect(tab.logs).not.toEqual([]));
    await tab.evaluate(() => app.step.record({ id: "lost too" }));
    expect(tab.logs).toEqual([expect.stringContaining("not initialized")]);
  });
}
