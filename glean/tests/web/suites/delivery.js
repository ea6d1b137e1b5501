/* global app */
import { expect, test } from "vitest";
import { eventsOf, eventually, idsOf, range, storageOf } from "../site.js";

export function testDelivery({ startSite, engine }) {
  test("a ping goes out without a preflight, cookies or the page's URL", async () => {
    const { open, submit, collector } = await startSite();
    const tab = await open();
    await tab.evaluate(() => {
      document.cookie = "secret=1";
      app.clicks.add(2);
    });
    const { metrics, client_info } = await submit(tab);
    expect(metrics).toEqual({ counter: { "shop.clicks": 2 } });
    expect(client_info).toMatchObject({
      session_count: 1,
      locale: await tab.evaluate(() => navigator.language),
    });
    expect(collector.requests.map(({ method }) => method)).toEqual(["POST"]);
    expect(collector.requests[0].headers).not.toHaveProperty("cookie");
    expect(collector.requests[0].headers).not.toHaveProperty("referer");
  });

  test("the request starts in the task that submits, also beside another tab", async () => {
    const { open, submit } = await startSite();
    await submit(await open());
    const tab = await open("/");
    await tab.evaluate(() => {
      app.requests = 0;
      const post = (...request) => (app.requests++, app.BrowserSendBeaconFallbackUploader.post(...request));
      app.start({ httpClient: { post } });
    });
    await submit(tab);
    const requests = await tab.evaluate(async () => {
      app.requests = 0;
      app.usage.submit();
      await null;
      return app.requests;
    });
    expect(requests).toBe(1);
  });

  test("record, submit and navigate in one task, 50 times: 50 arrive", async () => {
    const script = `const id = +new URLSearchParams(location.search).get("id");
      app.start();
      app.step.record({ id });
      app.usage.submit();
      location.href = id < 49 ? "/hop?id=" + (id + 1) : "/blank";`;
    const { open, collector, url, serve, pageRunning } = await startSite({ skipsFirstPause: false });
    serve("/hop.js", script);
    serve("/hop", pageRunning("/app.js", "/hop.js"));
    const tab = await open("/blank");
    // From a timer, or the navigation could overtake the answer to `evaluate`.
    await tab.evaluate((first) => void setTimeout(() => (location.href = first)), `${url}/hop?id=0`);
    // One by one: on a busy machine, the 50 navigations alone take longer than a single wait.
    for (let count = 1; count <= 50; count++) await collector.waitFor(count, "usage");
    const pings = collector.accepted("usage");
    expect(idsOf(pings).sort()).toEqual(range(50).sort());
    expect(new Set(pings.map(({ payload }) => payload.client_info.client_id)).size).toBe(1);
  }, 240_000);

  test("a burst of events just before the last navigation arrives whole", async () => {
    const { open, collector, submit } = await startSite({ respond: ({ name }) => name === "usage" && 200 });
    const tab = await open();
    await submit(tab);
    await tab.evaluate(() => {
      for (let id = 0; id < 5; id++) app.instant.record({ id });
      location.href = "/blank";
    });
    // The collector answers none of them, so none can have waited for the one before.
    const sent = () => collector.requests.filter(({ name }) => name === "events");
    await eventually(() => expect(new Set(idsOf(sent()))).toEqual(new Set(range(5))));
  });

  test("a return visit whose last page left no data sends without waiting for a lock", async () => {
    const { open, submit, url } = await startSite();
    const tab = await open('/?start={"enableAutoPageLoadEvents":true}');
    await submit(tab);
    await tab.goto(`${url}/`);
    await tab.evaluate(() => {
      navigator.locks.request = () => new Promise(() => {});
      app.start();
    });
    expect((await submit(tab)).ping_info.seq).toBe(1);
  });

  test("a return visit with collection off asks for deletion with the last page's values", async () => {
    const { open, submit, collector, url } = await startSite();
    const tab = await open();
    await tab.evaluate(() => app.secondaryId.add(7));
    await submit(tab);
    await tab.goto(`${url}/?start={"enabled":false}`);
    const [{ payload }] = await collector.waitFor(1, "deletion-request");
    expect(payload.metrics.counter).toEqual({ "shop.secondary_id": 7 });
  });

  test("a return visit with collection off asks for deletion with the last page's experimentation id", async () => {
    const { open, submit, collector, url } = await startSite();
    const tab = await open('/?start={"appBuild":"1"}');
    await tab.evaluate(() => app.setExperimentationId("alpha"));
    await submit(tab);
    await tab.goto(`${url}/?start={"enabled":false,"appBuild":"2"}`);
    const [{ payload }] = await collector.waitFor(1, "deletion-request");
    expect([payload.metrics?.string, payload.client_info.app_build]).toEqual([
      { "glean.client.annotation.experimentation_id": "alpha" },
      "1",
    ]);
  });

  test("return visits leave no more keys than the first, and sweep a body that no journal lists", async () => {
    const { open, submit, url } = await startSite();
    const tab = await open();
    await submit(tab);
    await tab.evaluate(() => localStorage.setItem("glean.1.shop.body.0.stray", "{}"));
    for (const seq of [1, 2, 3]) {
      await tab.goto(`${url}/?start`);
      expect((await submit(tab)).ping_info.seq).toBe(seq);
    }
    await eventually(async () => {
      const keys = Object.keys(await storageOf(tab)).map((key) => key.split(".").slice(3));
      expect(new Set(keys.flatMap(([, writer]) => writer ?? [])).size).toBe(1);
    });
  });

  test("record, leave, come back, submit: all arrive", async () => {
    const { open, submit, url } = await startSite();
    const tab = await open();
    for (const id of range(3)) {
      await tab.evaluate((id) => (app.step.record({ id }), app.clicks.add()), id);
      await tab.goto(`${url}/blank`);
      await tab.goto(`${url}/?start`);
    }
    const payload = await submit(tab);
    expect(idsOf([{ payload }])).toEqual(range(3));
    expect(payload.metrics).toEqual({ counter: { "shop.clicks": 3 } });
  });

  test.each(["pagehide", "visibilitychange"])(
    "what the page records in its own %s listener is sent or saved",
    async (type) => {
      const { open, submit, collector, url } = await startSite();
      // Its closed journal must not make the listener's submit wait.
      const other = await open();
      await submit(other);
      const tab = await open('/?start={"maxEvents":10}');
      await submit(tab);
      await other.close();
      await tab.evaluate((type) => {
        addEventListener(type, () => {
          app.step.record({ id: "submitted" });
          app.usage.submit();
          app.instant.record({ id: "gathered" });
          app.clicks.add(7);
        });
      }, type);
      await tab.goto(`${url}/blank`);
      expect(idsOf(await collector.waitFor(3, "usage"))).toEqual(["submitted"]);
      expect(idsOf(await collector.waitFor(1, "events"))).toEqual(["gathered"]);
      await tab.goto(`${url}/?start`);
      expect((await submit(tab)).metrics).toEqual({ counter: { "shop.clicks": 7 } });
    },
  );

  test("pings refused with 503 arrive on the next visit, with the same document id and body", async () => {
    let status = 503;
    const { open, collector, url } = await startSite({ respond: () => status });
    const tab = await open();
    for (const id of range(10)) {
      await tab.evaluate((id) => (app.step.record({ id }), app.usage.submit()), id);
      await eventually(() => expect(idsOf(collector.requests)).toContain(id));
    }
    await tab.goto(`${url}/blank`);
    const refused = new Map(collector.requests.map(({ url, body }) => [url, body]));
    status = 200;
    await tab.goto(`${url}/?start`);
    const pings = await collector.waitFor(10);
    expect(new Map(pings.map(({ url, body }) => [url, body]))).toEqual(refused);
    await eventually(async () => expect(Object.keys(await storageOf(tab)).join()).not.toContain(".body."));
  });

  test("a ping made offline arrives once back online, under its stored document id", async () => {
    let isCutOff = false;
    const { open, collector } = await startSite({
      respond: (_, response) => (isCutOff ? void response.destroy() : 200),
    });
    const tab = await open();
    // Puppeteer cannot take Firefox offline, so there the network fails as it would, and the event is ours.
    function setOffline(offline) {
      if (engine === "chromium") return tab.setOfflineMode(offline);
      isCutOff = offline;
      return tab.evaluate((type) => dispatchEvent(new Event(type)), offline ? "offline" : "online");
    }
    await setOffline(true);
    await tab.evaluate(() => (app.usage.submit(), app.Glean.flush()));
    const key = Object.keys(await storageOf(tab)).find((name) => name.includes(".body."));
    expect(collector.accepted()).toEqual([]);
    await setOffline(false);
    const [{ documentId }] = await collector.waitFor(1);
    expect(key).toContain(documentId);
  });

  test("a ping is delivered while another script has used up the keepalive allowance", async () => {
    const { open, submit, collector } = await startSite({
      respond: ({ name }) => name === "usage" && 200,
      validate: false,
    });
    const tab = await open();
    await tab.evaluate(
      (url) => navigator.sendBeacon(url, JSON.stringify("x".repeat(65_500))),
      `${collector.url}/a/b/c/d`,
    );
    expect((await submit(tab)).ping_info.seq).toBe(0);
  });

  test("our requests leave other scripts a part of the keepalive allowance", async () => {
    const { open, collector } = await startSite({ respond: () => undefined, validate: false });
    const tab = await open();
    await tab.evaluate(() => {
      for (let ping = 0; ping < 4; ping++) {
        for (let event = 0; event < 26; event++) app.step.record({ id: "x".repeat(500) });
        app.usage.submit();
      }
    });
    await eventually(() => expect(collector.requests).toHaveLength(4));
    expect(await tab.evaluate(() => navigator.sendBeacon("/other", "x".repeat(16_000)))).toBe(true);
  });

  test("4,000 events fit in one ping, which is too large for keepalive", async () => {
    const { open, submit } = await startSite();
    const tab = await open();
    await tab.evaluate(() => {
      for (let id = 0; id < 4_000; id++) app.step.record({ id });
    });
    const payload = await submit(tab);
    expect([eventsOf([{ payload }]).length, payload.metrics]).toEqual([4_000, undefined]);
    expect(tab.logs).toEqual([]);
  });

  test("1,000 events in a burst arrive in few pings, past the rate limit too", async () => {
    const { open, collector } = await startSite();
    const tab = await open('/?start={"rateLimit":{"secondsPerInterval":1,"pingsPerInterval":10}}');
    await tab.evaluate(() => {
      for (let id = 0; id < 1_000; id++) app.instant.record({ id });
    });
    await eventually(() => expect(idsOf(collector.accepted()).sort()).toEqual(range(1_000).sort()));
    expect(collector.accepted().length).toBeLessThan(30);
    expect(Math.max(...collector.accepted().map(({ bytes }) => bytes.length))).toBeLessThan(49_152);
  });

  test("without keepalive a beacon is used, but not while offline", async () => {
    const { open, collector } = await startSite({
      // Only a beacon has the cookie.
      respond: ({ headers }) => (headers.cookie ? 200 : 503),
    });
    const tab = await open("/");
    await tab.evaluate(() => {
      delete Request.prototype.keepalive;
      document.cookie = "beacon=1";
      Object.defineProperty(navigator, "onLine", { value: false, configurable: true });
      app.start();
      app.usage.submit();
      return app.Glean.flush();
    });
    expect(Object.keys(await storageOf(tab)).join()).toContain(".body.");
    await tab.evaluate(() => (delete navigator.onLine, dispatchEvent(new Event("online"))));
    expect(await collector.waitFor(1, "usage")).toHaveLength(1);
  });

  test("a custom uploader gets the request, and can gzip it", async () => {
    const { open, submit, collector } = await startSite();
    const tab = await open("/");
    await tab.evaluate(() => {
      class Gzipping extends app.Uploader {
        async post(url, request) {
          const { payload: body, headers } = request.asCompressedPayload();
          const { status } = await fetch(url, { method: "POST", body, headers });
          return new app.UploadResult(app.UploadResultStatus.Success, status);
        }
      }
      app.start({ httpClient: new Gzipping() });
    });
    await submit(tab);
    expect(collector.accepted()[0].headers["content-encoding"]).toBe("gzip");
  });
}
