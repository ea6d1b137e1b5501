/* global app */
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { bundle, eventsOf, storageOf } from "../web/site.js";
import { until } from "./app.js";
import { off, startConfig } from "./config-server.js";
import { startOhttpServers } from "./ohttp-servers.js";
import { createRecipient } from "./recipient.js";

describeInBrowser("chromium", "the plugins", () => {
  let browser;
  const scripts = {};
  beforeAll(async () => {
    for (const name of ["page.js", "worker.js"]) {
      scripts[`/${name}`] = await bundle(join(root, "glean/tests/plugins/fixtures", name));
    }
    browser = await launchBrowser("chromium");
  });
  afterAll(() => browser?.close());

  /** A site in a profile of its own. Its pages have loaded the plugins, and not yet called `initialize`. */
  async function startSite(collectorOptions) {
    const collector = await startPingServer(collectorOptions);
    const page = `<!doctype html><body data-collector="${collector.url}"><script src="/page.js"></script>`;
    const server = createServer(({ url }, response) => {
      const headers = {
        "Content-Type": scripts[url] ? "text/javascript" : "text/html",
        "Set-Cookie": "user=ada",
      };
      response.writeHead(200, headers).end(scripts[url] ?? page);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const profile = await browser.createBrowserContext();
    onTestFinished(() => (server.close().closeAllConnections(), profile.close()));
    const url = `http://127.0.0.1:${server.address().port}`;
    async function open() {
      const tab = await profile.newPage();
      await tab.goto(url);
      return tab;
    }
    return { url, collector, open };
  }

  const checkOut = (tab) => tab.evaluate(() => (app.checkOut(), app.usage.submit("paid"), app.Glean.flush()));

  test("ohttp: a ping reaches the server through the relay over a key rotation, without cookie or referrer", async () => {
    const { collector, open } = await startSite();
    const servers = await startOhttpServers(collector);
    const tab = await open();
    await tab.evaluate((options) => {
      app.start([app.ohttp(options)]);
      const definition = {
        includeClientId: false,
        includeInfoSections: false,
        uploaderCapabilities: ["ohttp"],
      };
      app.usage = new app.Ping({ name: "usage", reasonCodes: ["paid"], ...definition });
    }, servers.options);
    await checkOut(tab);
    servers.rotateKey();
    await checkOut(tab);

    const pings = await collector.waitFor(2);
    expect(eventsOf(pings).map(({ extra }) => extra.id)).toEqual(["pay", "pay"]);
    expect(collector.requests.map(({ headers }) => [headers["x-via"], headers["content-encoding"]])).toEqual(
      Array(2).fill(["gateway", "gzip"]),
    );
    for (const headers of [...servers.keyRequests, ...servers.relayed.map((request) => request.headers)]) {
      expect([headers.cookie, headers.referer, headers["x-telemetry-agent"]]).toEqual(
        Array(3).fill(undefined),
      );
    }
    const seen = Buffer.concat(servers.relayed.map(({ body }) => body));
    expect([seen.includes(pings[0].documentId), seen.includes(pings[0].bytes.subarray(10, 30))]).toEqual([
      false,
      false,
    ]);
  });

  test("encryption: the private key opens what the page sent", async () => {
    const { collector, open } = await startSite({ validate: false });
    const { jwk, decrypt } = await createRecipient();
    const tab = await open();
    await tab.evaluate((key) => app.start([new app.PingEncryptionPlugin(key)]), jwk);
    await checkOut(tab);
    const [{ payload }] = await collector.waitFor(1);
    expect((await decrypt(payload)).events[0].extra.id).toBe("pay");
  });

  test("profiler: a trace shows the same entries for the page and its worker, and the timeline keeps none", async () => {
    const tab = await (await startSite()).open();
    await tab.tracing.start({ categories: ["blink.user_timing"] });
    await tab.evaluate(() => {
      app.start([app.profiler()]);
      const worker = new Worker("/worker.js");
      app.connectToChild(worker);
      return new Promise((resolve) => worker.addEventListener("message", () => resolve()));
    });
    await checkOut(tab);
    const { traceEvents } = JSON.parse(Buffer.from(await tab.tracing.stop()));

    const threads = new Map();
    for (const { name, ph, tid } of traceEvents) {
      if (name.startsWith("Glean ") && ph !== "e")
        threads.set(tid, [...(threads.get(tid) ?? []), name].sort());
    }
    const recordings = [
      "Glean shop.check_out.card_errors[timed_out] add",
      "Glean shop.check_out.tap record",
      "Glean shop.check_out.wait_time stopAndAccumulate",
    ];
    expect([...threads.values()].sort()).toEqual([["Glean ping usage submit", ...recordings], recordings]);
    const kept = await tab.evaluate(() =>
      ["mark", "measure"].flatMap((type) => performance.getEntriesByType(type)),
    );
    expect(kept).toEqual([]);
  });

  test("lifecycle and sessions: a reload goes on with the session, and neither it nor a second tab is a crash", async () => {
    const { collector, open } = await startSite();
    const start = (tab) =>
      tab.evaluate(() => (app.start([app.lifecycle(), app.sessions()]), app.Glean.flush()));
    const tab = await open();
    await start(tab);
    await tab.reload();
    await start(tab);
    await start(await open());

    await collector.waitFor(3, "health");
    const reasons = collector.accepted("baseline").map(({ payload }) => payload.ping_info.reason);
    expect(new Set(reasons)).toEqual(new Set(["active", "inactive"]));
    expect(
      eventsOf(collector.accepted("events")).map(({ name, extra }) => `${name} ${extra.session_seq}`),
    ).toEqual(["session_start 1", "session_start 2"]);
  });

  test("remote: asks only after consent, holds for a page's first event, and leaves nothing after a withdrawal", async () => {
    const { collector, open } = await startSite();
    const config = await startConfig(off("shop.check_out.tap"));
    const start = (url) => {
      app.consent = app.permissions({ delegate: {}, categories: ["technical", "interaction"] });
      app.start([app.consent, app.remote({ url })]);
      app.checkOut();
    };
    const answer = (tab, yes) =>
      tab.evaluate((given) => app.consent.setPermissions(given), {
        technical: yes,
        interaction: yes,
        persistent_storage: yes,
      });
    const first = await open();
    await first.evaluate(start, config.url);
    await first.evaluate(() => app.Glean.flush());
    expect([config.requests, await storageOf(first)]).toEqual([[], {}]);
    await answer(first, true);
    await until(async () =>
      expect((await storageOf(first))["glean.1.shop.remote"]).toContain("check_out.tap"),
    );

    const second = await open();
    await second.evaluate(start, config.url);
    await checkOut(second);
    const [{ payload }] = await collector.waitFor(1, "usage");
    expect([payload.events, Object.keys(payload.metrics.labeled_counter)]).toEqual([
      undefined,
      ["shop.check_out.card_errors"],
    ]);
    expect(config.requests.map(({ headers }) => [headers.cookie, headers.referer])).toEqual([
      [undefined, undefined],
    ]);

    await answer(second, false);
    await until(async () => expect(Object.keys(await storageOf(second))).toEqual(["glean.1.shop.consent"]));
  });

  test("permissions: a waiting tab follows another's grant, and a withdrawal empties an idle tab's storage", async () => {
    const { url, collector, open } = await startSite();
    const tabs = [await open(), await open()];
    for (const tab of tabs) {
      await tab.evaluate(() => {
        const delegate = { onContentPermissionRequest: ({ origin }) => (app.origin = origin) };
        app.start([(app.consent = app.permissions({ delegate, categories: ["technical", "interaction"] }))]);
      });
    }
    const [waiting, asking] = tabs;
    const answer = (changes) => asking.evaluate((given) => app.consent.setPermissions(given), changes);
    await checkOut(waiting);
    expect([await storageOf(asking), await asking.evaluate(() => app.origin)]).toEqual([{}, url]);

    await answer({ technical: true, interaction: true, persistent_storage: true });
    expect(eventsOf(await collector.waitFor(1, "usage"))).toHaveLength(1);

    await waiting.evaluate(() => (app.checkOut(), app.Glean.flush()));
    const stored = async () => Object.values(await storageOf(asking)).join();
    await until(async () => expect(await stored()).toContain('"pay"'));
    await answer({ interaction: false });
    await until(async () => expect(await stored()).not.toContain('"pay"'));
    await checkOut(waiting);
    const { payload } = (await collector.waitFor(2, "usage"))[1];
    expect([payload.events, payload.metrics.labeled_counter["shop.check_out.card_errors"]]).toEqual([
      undefined,
      { timed_out: 4 },
    ]);

    await answer({ technical: false, persistent_storage: false });
    await collector.waitFor(1, "deletion-request");
    await until(async () => expect(Object.keys(await storageOf(asking))).toEqual(["glean.1.shop.consent"]));
    await checkOut(waiting);
    expect(collector.accepted("usage")).toHaveLength(2);
  });
});
