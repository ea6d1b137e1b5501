/* global app */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { eventsOf, eventually, fixture, idsOf, storageOf, timelineOf } from "../site.js";

export function testDeferred({ startSite }) {
  let files;
  beforeAll(async () => {
    const options = { bundle: true, splitting: true, format: "esm", outdir: "out", write: false };
    files = (await build({ entryPoints: [fixture("deferred-app.js")], ...options })).outputFiles;
  });

  /** The rest of the SDK is served once `release` is called. With `failsFirst`, it is broken until then. */
  async function openDeferred({ failsFirst } = {}) {
    const site = await startSite();
    let release;
    const stall = () =>
      site.serve(`/${basename(files.find(({ path }) => path.includes("web-rest")).path)}`, "");
    for (const { path, text } of files) {
      const name = `/${basename(path)}`;
      if (!name.startsWith("/web-rest")) site.serve(name, text);
      else {
        site.serve(name, failsFirst ? "" : new Promise((resolve) => (release = () => resolve(text))));
        release ??= () => site.serve(name, text);
      }
    }
    site.serve("/landing", `${site.pageRunning()}<script type="module" src="/deferred-app.js"></script>`);
    return { ...site, tab: await site.open("/landing"), release, stall };
  }

  test("calls made while the rest loads keep their order, their times and their page", async () => {
    const { url, tab, collector, release } = await openDeferred();
    const [fromMs, toMs] = await tab.evaluate(async () => {
      const startMs = Date.now();
      app.step.record({ id: "before" });
      app.start({ enableAutoPageLoadEvents: true, httpClient: app.BrowserSendBeaconFallbackUploader });
      app.setExperimentActive("layout", "wide");
      app.clicks.add(2);
      await new Promise((resolve) => setTimeout(resolve, 100));
      app.step.record({ id: "after" });
      app.usage.submit();
      app.clicks.add(5);
      app.usage.submit();
      history.pushState(null, "", "/second");
      app.GleanMetrics.pageLoad();
      history.pushState(null, "", "/third");
      const endMs = Date.now();
      await new Promise((resolve) => setTimeout(resolve, 50));
      return [startMs, endMs];
    });
    expect(collector.requests).toEqual([]);
    release();

    const usage = (await collector.waitFor(2, "usage")).map(({ payload }) => payload);
    const [first, second] = usage.sort((one, other) => one.ping_info.seq - other.ping_info.seq);
    expect([first, second].map(({ metrics }) => metrics.counter["shop.clicks"])).toEqual([2, 5]);
    expect(first.ping_info.experiments).toEqual({ layout: { branch: "wide" } });
    expect(first.events.map(({ extra }) => extra.id)).toEqual(["before", "after"]);
    expect(first.events[1].timestamp).toBeGreaterThanOrEqual(90);
    const views = eventsOf(await collector.waitFor(2, "events"));
    expect(views.map(({ extra }) => extra.url).sort()).toEqual([`${url}/landing`, `${url}/second`]);
    const times = [...first.events, ...views].map(({ extra }) => Number(extra.glean_timestamp));
    times.push(Date.parse(first.ping_info.start_time), Date.parse(first.ping_info.end_time));
    expect(times.filter((ms) => !(ms >= fromMs && ms <= toMs))).toEqual([]);
    expect(await tab.evaluate(() => app.problems)).toEqual([]);
  });

  test("what is recorded during an early opt-out is not sent, and flush waits for the rest", async () => {
    const { tab, collector, release } = await openDeferred();
    await tab.evaluate(() => {
      app.start();
      app.step.record({ id: "before" });
      app.Glean.setCollectionEnabled(false);
      app.step.record({ id: "during" });
      app.Glean.setCollectionEnabled(true);
      app.step.record({ id: "after" });
      app.usage.submit();
      app.flushed = app.Glean.flush();
    });
    release();
    await tab.evaluate(() => app.flushed);
    expect(idsOf(collector.accepted("usage"))).toEqual(["after"]);
  });

  test("routes that come and go while the rest loads are each a view, under their own title and id", async () => {
    const { url, tab, collector, release } = await openDeferred();
    const beforeReleaseMs = await tab.evaluate(async () => {
      const go = async (path, method) => {
        await new Promise((resolve) => setTimeout(resolve, 5));
        history[method](null, "", path);
        document.title = `At ${path}`;
      };
      app.start({ plugins: [app.navigation()] });
      await go("/home", "replaceState");
      await go("/seeds", "pushState");
      await go("/basket", "pushState");
      return Date.now();
    });
    release();
    await tab.evaluate(() => app.Glean.flush());
    await tab.evaluate(() => history.pushState(null, "", "/paid"));
    await collector.waitFor(4);
    const views = timelineOf(collector);
    expect(views.map((view) => `${view.referrer} > ${view.url}: ${view.title}`.replaceAll(url, ""))).toEqual([
      " > /home: At /home",
      "/home > /seeds: At /seeds",
      "/seeds > /basket: At /basket",
      "/basket > /paid: At /basket",
    ]);
    expect(new Set(views.map(({ pageId }) => pageId)).size).toBe(4);
    expect(Number(views[2].glean_timestamp)).toBeLessThanOrEqual(beforeReleaseMs);
  });

  test.each([
    ["a withdrawal", () => app.consent.setPermissions({ technical: false }), 0],
    ["an opt-out that the next visit takes back", () => app.Glean.setCollectionEnabled(false), 1],
  ])("%s before the rest has loaded outlasts the page", async (_title, refuse, laterPings) => {
    const { tab, collector, release, stall, serve, submit, requested } = await openDeferred();
    const start = () => app.start({ plugins: [(app.consent = app.permissions({ delegate: {} }))] });
    release();
    await tab.evaluate(start);
    await tab.evaluate(() => app.consent.setPermissions({ technical: true, persistent_storage: true }));
    const { client_id } = (await submit(tab)).client_info;
    stall();
    await tab.reload();
    await tab.evaluate(start);
    await tab.evaluate(refuse);
    for (const { path, text } of files) serve(`/${basename(path)}`, text);
    await tab.reload();
    await tab.evaluate(start);
    await tab.evaluate(() => (app.usage.submit(), app.Glean.flush()));
    const idsIn = (name) =>
      collector.accepted(name).map(({ payload }) => payload.client_info.client_id === client_id);
    expect([idsIn("deletion-request"), idsIn("usage").slice(1)]).toEqual([
      [true],
      Array(laterPings).fill(false),
    ]);
    expect(requested.filter((path) => path.includes("takeover"))).toEqual([]);
  });

  test("an opt-out before the rest has loaded binds a tab that is running", async () => {
    const { tab, collector, release, stall, open, submit } = await openDeferred();
    release();
    await tab.evaluate(() => app.start());
    const { client_id } = (await submit(tab)).client_info;
    stall();
    const loading = await open("/landing");
    await loading.evaluate(() => (app.start(), app.Glean.setCollectionEnabled(false)));

    const [{ payload }] = await collector.waitFor(1, "deletion-request");
    expect(payload.client_info.client_id).toBe(client_id);
    await tab.evaluate(() => (app.step.record({ id: "refused" }), app.usage.submit(), app.Glean.flush()));
    expect(collector.accepted("usage")).toHaveLength(1);
  });

  test.each([false, true])(
    "another tab's opt-out binds one that is still loading (with an opt-in after it: %s)",
    async (optsIn) => {
      const { tab, collector, release, open, submit } = await openDeferred();
      const running = await open("/");
      await running.evaluate(() => app.start());
      const { client_id } = (await submit(running)).client_info;
      await tab.evaluate(() => (app.start(), app.step.record({ id: "before" })));
      await running.evaluate(() => (app.Glean.setCollectionEnabled(false), app.Glean.flush()));
      await tab.evaluate(() => app.step.record({ id: "during" }));
      if (optsIn) await running.evaluate(() => (app.Glean.setCollectionEnabled(true), app.Glean.flush()));
      await eventually(async () =>
        expect(await storageOf(tab)).toHaveProperty([`glean.1.shop.${optsIn ? "id" : "off"}-1`]),
      );
      release();
      await tab.evaluate(() => app.Glean.flush());
      await tab.evaluate(() => (app.step.record({ id: "after" }), app.usage.submit(), app.Glean.flush()));
      const later = collector.accepted("usage").slice(1);
      expect(idsOf(later)).toEqual(optsIn ? ["after"] : []);
      expect(later.map(({ payload }) => payload.client_info.client_id)).not.toContain(client_id);
    },
  );

  test("an opt-out and localStorage.clear() before the rest has loaded still name the id", async () => {
    const { tab, collector, release } = await openDeferred();
    const id = await tab.evaluate(
      async (stored) => {
        Object.assign(localStorage, stored);
        app.start();
        app.Glean.setCollectionEnabled(false);
        localStorage.clear();
        return /"(.*)"/.exec(stored["glean.1.shop.id-1"])[1];
      },
      JSON.parse(readFileSync(fixture("70b0359.json"), "utf8").replaceAll("glean.1.app.", "glean.1.shop.")),
    );
    release();
    const [{ payload }] = await collector.waitFor(1, "deletion-request");
    expect(payload.client_info.client_id).toBe(id);
  });

  test("the takeover is loaded where Glean.js has left a client", async () => {
    const { tab, release, submit } = await openDeferred();
    const client_id = "7d1c3c5e-6f0b-4a52-9d3e-1b2a3c4d5e6f";
    await tab.evaluate((client_id) => {
      localStorage.userLifetimeMetrics = JSON.stringify({ glean_client_info: { uuid: { client_id } } });
      app.start();
    }, client_id);
    release();
    expect((await submit(tab)).client_info.client_id).toBe(client_id);
  });

  test("a load that fails is a problem, and is tried again", async () => {
    const { tab, collector, release } = await openDeferred({ failsFirst: true });
    await tab.evaluate(() => (app.start(), app.step.record({ id: "kept" }), app.usage.submit()));
    await eventually(async () => expect(await tab.evaluate(() => app.problems)).toContain("load_failed"));
    release();
    expect(idsOf(await collector.waitFor(1, "usage"))).toEqual(["kept"]);
  });
}
