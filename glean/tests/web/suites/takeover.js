/* global app */
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { describeWithShared, sharedPath } from "../../support/requirements.js";
import { bundle, eventsOf, eventually, fillStorage, fixture, idsOf, storageOf, sum } from "../site.js";

const foreignKeys = async (tab) =>
  Object.keys(await storageOf(tab)).filter((key) => !key.startsWith("glean.1."));

export function testTakeover({ startSite }) {
  let gleanJs;
  beforeAll(async () => void (gleanJs = await bundle(fixture("gleanjs-app.js"))));

  /** Lets the real Glean.js send one ping and keep some data, and then loads our page without starting it. */
  async function afterGleanJs(lastStep = () => {}) {
    const site = await startSite();
    site.serve("/gleanjs.js", gleanJs);
    site.serve("/gleanjs", site.pageRunning("/gleanjs.js"));
    const tab = await site.open("/gleanjs");
    const { client_info: before } = await tab.evaluate(() => {
      app.visits.add(4);
      app.usage.submit();
      app.clicks.add(3);
      app.step.record({ id: "old" });
      app.instant.record({ id: "gathered" });
      return window.sent[0];
    });
    await tab.evaluate(lastStep);
    await tab.goto(`${site.url}/`);
    return { ...site, tab, before };
  }

  function expectContinuation(payload, before) {
    expect(payload.client_info).toMatchObject({
      client_id: before.client_id,
      session_id: before.session_id,
      session_count: 1,
    });
    expect([idsOf([{ payload }]), payload.metrics.counter, payload.ping_info.seq]).toEqual([
      ["old"],
      { "shop.clicks": 3, "shop.visits": 4 },
      1,
    ]);
  }

  test("a Glean.js client goes on with its id, session, sequence, values and events, once only", async () => {
    const { tab, before, submit, collector, url } = await afterGleanJs();
    const legacy = await storageOf(tab);
    await tab.evaluate(() => app.start());
    expectContinuation(await submit(tab), before);
    expect(idsOf(await collector.waitFor(1, "events"))).toEqual(["gathered"]);
    // An empty `pings` could be anyone's.
    expect(await foreignKeys(tab)).toEqual(["pings"]);

    await tab.evaluate((legacy) => Object.assign(localStorage, legacy) && 0, legacy);
    await tab.goto(`${url}/?start`);
    expect((await submit(tab)).metrics.counter).toEqual({ "shop.visits": 4 });
  });

  test("three tabs that start at once take over once", async () => {
    const { tab, before, open, collector } = await afterGleanJs();
    const tabs = [tab, await open("/"), await open("/")];
    for (const each of tabs) {
      await each.evaluate(
        () => void (new BroadcastChannel("go").onmessage = () => (app.start(), app.usage.submit())),
      );
    }
    await tab.evaluate(() => new BroadcastChannel("go").postMessage(""));
    const pings = await collector.waitFor(3, "usage");
    expect(idsOf(pings)).toEqual(["old"]);
    expect(sum(pings.map(({ payload }) => payload.metrics.counter["shop.clicks"]))).toBe(3);
    for (const { payload } of pings) {
      expect([payload.client_info.client_id, payload.metrics.counter["shop.visits"]]).toEqual([
        before.client_id,
        4,
      ]);
    }
  });

  test("a takeover that is cut short after any write loses and doubles nothing", async () => {
    const { tab, before, submit } = await afterGleanJs();
    const states = await tab.evaluate(async () => {
      const states = new Set();
      const { setItem, removeItem } = Storage.prototype;
      for (const method of [setItem, removeItem]) {
        Storage.prototype[method.name] = function (...parameters) {
          method.apply(this, parameters);
          states.add(JSON.stringify(Object.entries(localStorage).sort()));
        };
      }
      app.start({ serverEndpoint: undefined });
      await app.Glean.shutdown();
      Object.assign(Storage.prototype, { setItem, removeItem });
      return [...states];
    });
    expect(states.length).toBeGreaterThan(15);
    for (const state of states) {
      await tab.evaluate(async (state) => {
        await app.Glean.shutdown();
        localStorage.clear();
        for (const [key, text] of JSON.parse(state)) localStorage.setItem(key, text);
        app.start();
      }, state);
      expectContinuation(await submit(tab), before);
    }
  });

  test("a takeover succeeds though the origin's storage is full", async () => {
    const { tab, before, submit, url } = await afterGleanJs(() => {
      const stored = localStorage.pingLifetimeMetrics;
      localStorage.pingLifetimeMetrics = stored + " ".repeat(100_000);
    });
    await tab.evaluate(fillStorage);
    await tab.evaluate(() => (app.start(), app.Glean.flush()));
    await tab.goto(`${url}/?start`);
    expectContinuation(await submit(tab), before);
  });

  test("an opt-out stays one, and the marker never becomes an id", async () => {
    const { tab, before, submit, collector } = await afterGleanJs(() => app.Glean.setUploadEnabled(false));
    await tab.evaluate(() => (app.start({ enabled: false }), app.usage.submit(), app.Glean.flush()));
    expect(collector.requests).toEqual([]);
    await tab.evaluate(() => app.Glean.setUploadEnabled(true));
    const { client_info, metrics } = await submit(tab);
    expect(client_info.client_id).not.toMatch(RegExp(`c0ffee|${before.client_id}`));
    expect(metrics).toBeUndefined();
  });

  test("starting with collection off asks to delete the Glean.js client, and sends none of its data", async () => {
    const { tab, before, collector } = await afterGleanJs();
    await tab.evaluate(() => (app.start({ enabled: false }), app.Glean.flush()));
    expect(collector.requests.map(({ name, payload }) => [name, payload.client_info.client_id])).toEqual([
      ["deletion-request", before.client_id],
    ]);
    await eventually(async () =>
      expect(Object.entries(await storageOf(tab)).join()).not.toMatch(
        RegExp(`"old"|shop\\.visits|${before.client_id}`),
      ),
    );
  });

  test("the site's own events and pings keys stay, and a damaged value costs only itself", async () => {
    const own = {
      events: '{"party":[{"name":"Ada","extra":{}}]}',
      pings: '{"home":{"path":"/submit/form"}}',
    };
    const { tab, before, submit } = await afterGleanJs();
    await tab.evaluate((own) => {
      const stored = JSON.parse(localStorage.pingLifetimeMetrics);
      const types =
        "boolean counter quantity url uuid string_list rate datetime timespan timing_distribution custom_distribution constructor";
      const garbage = {
        "a.null": null,
        "a.text": "-",
        "a.negative": -1.5,
        "a.object": {},
        "a.list": [null],
        "Bad Name": true,
      };
      for (const type of types.split(" "))
        stored.usage[type] = { ...(Object.hasOwn(stored.usage, type) && stored.usage[type]), ...garbage };
      Object.assign(localStorage, own, { pingLifetimeMetrics: JSON.stringify(stored) });
      app.start();
    }, own);
    const { client_info, metrics, events } = await submit(tab);
    expect([client_info.client_id, metrics, events]).toEqual([
      before.client_id,
      { counter: { "shop.clicks": 3, "shop.visits": 4 } },
      undefined,
    ]);
    expect(await storageOf(tab)).toMatchObject(own);
  });

  test("events past our limit are counted as dropped", async () => {
    const { tab, submit } = await afterGleanJs(() => {
      const events = JSON.parse(localStorage.events);
      events.usage.push(...Array(9_999).fill(events.usage.at(-1)));
      // Too long for the label that would count it.
      events.usage.push({ ...events.usage.at(-1), name: "x".repeat(200) });
      localStorage.events = JSON.stringify(events);
    });
    await tab.evaluate(() => app.start());
    const payload = await submit(tab);
    const kept = eventsOf([{ payload }]).length;
    expect(kept).toBeGreaterThan(4_000);
    expect(payload.metrics.labeled_counter["glean.error.invalid_overflow"]).toEqual({
      "shop.step": 10_000 - kept,
    });
  });

  describeWithShared("a captured profile", () => {
    test("gives the ping that Glean.js sent next, and its pending ping keeps its id", async () => {
      const capture = JSON.parse(readFileSync(sharedPath("vectors/gleanjs5-local-storage.json"), "utf8"));
      const { open, collector } = await startSite();
      const tab = await open("/");
      await tab.evaluate((stored) => {
        Object.assign(localStorage, stored);
        app.start({ applicationId: "bar-app" });
        new app.Ping({ name: "bar", includeClientId: true }).submit();
      }, capture.localStorage);
      const pings = await collector.waitFor(2);
      const [{ path, payload: pendingPayload }] = Object.values(JSON.parse(capture.localStorage.pings));
      expect(pings.find(({ url }) => url === path).payload).toEqual(pendingPayload);

      const { payload } = pings.find(({ url }) => url !== path);
      // Less what was recorded after the capture.
      const { metrics, events, client_info } = JSON.parse(
        JSON.stringify(capture.nextPing).replaceAll("-00:00", "+00:00"),
      );
      metrics.counter["bar.user_counter"]--;
      metrics.counter["bar.counter"]--;
      delete metrics.string["bar.visit"];
      expect([payload.metrics, payload.events]).toEqual([metrics, events.slice(0, -2)]);
      expect(payload.client_info).toMatchObject({
        client_id: client_info.client_id,
        first_run_date: client_info.first_run_date,
      });
      expect([payload.ping_info.seq, Date.parse(payload.ping_info.start_time)]).toEqual([
        2,
        Date.parse("2026-12-21T03:20Z"),
      ]);
      expect(await foreignKeys(tab)).toEqual([]);
    });
  });
}
