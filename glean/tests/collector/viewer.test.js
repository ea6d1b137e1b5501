import { randomUUID } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { writeAwkwardDefinitions } from "../analysis/awkward-store.js";
import { describeInBrowser } from "../support/browsers.js";
import { scratchFolder } from "../support/scratch.js";
import { eventually, startCollector, validPing } from "./collector.js";
import { everyType } from "./every-type.js";
import { checkoutPing, SHOP_DEFINITIONS } from "./shop.js";
import { usePages } from "./viewer-page.js";

describeInBrowser("chromium", "the viewer", () => {
  const open = usePages();

  test("shows how to send the first ping, and the example works", async () => {
    const collector = await startCollector();
    const page = await open(collector.url);
    await page.shows("#welcome", `serverEndpoint: "${collector.url}"`);
    await page.shows("#welcome", `curl ${collector.url}/submit/my-app/hello/1/`);
    await page.locator("#send-example").click();

    await page.lists(["hello"]);
    expect(await page.$eval("#welcome", (welcome) => welcome.checkVisibility())).toBe(false);
    expect(collector.stored()).toHaveLength(1);
  });

  test("shows a ping as it arrives: descriptions, histogram, timeline and JSON, in either theme", async () => {
    const collector = await startCollector({ args: SHOP_DEFINITIONS });
    const page = await open(collector.url);
    await page.shows("#connection", "Live");
    const ping = checkoutPing();
    await collector.send(ping, { ping: "checkout" });

    await page.shows("#detail header", "Sent when an order is placed or abandoned.");
    await page.shows(".metric", "The value of the cart when it was paid for.\n\n8,450 cents");
    await page.shows("figcaption", "171 samples · mean 69.4 ms · median ≈ 61.5 ms · 95th ≈ 123 ms");
    const heights = await page.$$eval(".bars div", (bars) => bars.map(({ offsetHeight }) => offsetHeight));
    expect([heights.length, heights.indexOf(Math.max(...heights)), heights[17]]).toEqual([24, 6, 0]);
    expect(await page.texts(".offset")).toEqual(["0 ms", "+14.2 s", "+31.8 s", "+52.4 s"]);
    await page.locator("::-p-text(Raw JSON)").click();
    await eventually(async () => expect(JSON.parse(await page.texts(".raw"))).toEqual(ping));

    const redOfBackground = async (value) => {
      await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value }]);
      return page.$eval("body", (body) => Number(/\d+/.exec(getComputedStyle(body).backgroundColor)));
    };
    expect(await redOfBackground("light")).toBeGreaterThan(200);
    expect(await redOfBackground("dark")).toBeLessThan(50);
    expect(page.requests.filter((url) => !url.startsWith(collector.url) && !url.startsWith("data:"))).toEqual(
      [],
    );
  });

  test("a custom distribution's bars keep their gaps, and a wide bucket is written as a range", async () => {
    const collector = await startCollector({ args: writeAwkwardDefinitions(scratchFolder()) });
    const spread = { sum: 2000, values: { 237: 1, 698: 2 } };
    await collector.send({
      metrics: { custom_distribution: { "cart.spread": spread, "cart.unknown": spread } },
    });
    const page = await open(collector.url);
    await page.shows("figcaption", "median ≈ 698–999");
    await page.shows("figcaption", "median ≥ 698 · 95th ≥ 698 · empty buckets are not shown");
    const titles = await page.$eval(".bars", ({ children }) => [...children].map(({ title }) => title));
    expect(titles).toEqual(["237–339: 1 sample", "", "", "698–999: 2 samples"]);
  });

  test("filters by application, ping, debug tag, session and problems, and keeps the filters on reload", async () => {
    const collector = await startCollector();
    await collector.send(checkoutPing({ sessionId: "mine" }), { ping: "one" });
    await collector.send(validPing(), { ping: "two", app: "blog" });
    await collector.send(validPing(), { ping: "three", headers: { "X-Debug-ID": "trial" } });
    await collector.send(everyType(), { ping: "four" });
    await collector.send({ metrics: { counter: { "a.b": 1.5 } } }, { ping: "five" });
    await collector.send(
      { metrics: { labeled_counter: { "glean.error.invalid_type": { "a.b": 1 } } } },
      { ping: "six" },
    );
    const page = await open(collector.url);
    await page.lists(["six", "five", "four", "three", "two", "one"]);

    const choices = [
      ["application", "blog", "two"],
      ["ping", "one", "one"],
      ["tag", "trial", "three"],
      ["session", "mine", "one"],
      ["session", "s", "four"],
    ];
    for (const [name, value, ping] of choices) {
      await page.select(`[name=${name}]`, value);
      await page.lists([ping]);
      await page.select(`[name=${name}]`, "");
    }
    await page.click("[name=problems]");
    await page.lists(["six", "five"]);
    await page.shows(".callout", '"a.b" was given a value of the wrong type');
    await page.select("[name=ping]", "five");
    await page.reload();
    await page.lists(["five"]);
    await page.shows(".callout", 'metrics.counter["a.b"] must be a whole number, but is 1.5.');
  });

  test("is usable by keyboard, and a new ping does not replace the one chosen", async () => {
    const collector = await startCollector();
    for (const ping of ["one", "two", "three"]) await collector.send(validPing(), { ping });
    const page = await open(collector.url);
    await page.lists(["three", "two", "one"]);
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };

    await press(...Array(7).fill("Tab"), "End", "ArrowUp");
    await collector.send(validPing(), { ping: "four" });
    await page.lists(["four", "three", "two", "one"]);
    expect(await page.texts("#detail h2, [aria-selected=true] strong")).toEqual(["two", "two"]);
    await press("Tab", "Tab", "Tab", "Enter");
    await page.shows(".raw", '"telemetry_sdk_build"');
  });

  test("shows markup in any field as text", async () => {
    const collector = await startCollector({ args: SHOP_DEFINITIONS });
    const markup = "<img src=x onerror=ran=1><b>";
    const ping = checkoutPing({ sessionId: markup });
    Object.assign(ping.client_info, { app_display_version: markup, os: markup });
    ping.ping_info.reason = markup;
    ping.metrics = {
      text: { "checkout.note": markup },
      url: { "a.url": `javascript:${markup}` },
      string_list: { "a.list": [markup] },
      object: { "a.object": { [markup]: markup } },
      labeled_string: { "a.labeled": { [markup]: markup } },
      labeled_counter: { "glean.error.invalid_value": { [markup]: 1 } },
    };
    ping.events = [{ timestamp: 0, category: markup, name: markup, extra: { [markup]: markup } }];
    const headers = { "X-Debug-ID": markup, "X-Source-Tags": markup, "X-Telemetry-Agent": markup };
    const page = await open(collector.url);

    await collector.send(ping, { headers });
    await page.shows(".description", "Shown as <b>text</b>");
    await page.$$eval("details", (all) => all.forEach((details) => (details.open = true)));
    const places = [
      "#list",
      "#detail header",
      ".callout",
      ".labeled",
      ".text",
      ".event",
      ".fields",
      ".raw",
      "[name=tag]",
      "[name=session]",
    ];
    for (const place of places) await page.shows(place, markup);
    expect(await page.$$("img, b, a")).toEqual([]);

    await collector.send({ [markup]: 1 }, { headers });
    await page.shows(".callout.bad", markup);
    await page.shows(".raw", markup);
    expect(await page.$$("img, b, a")).toEqual([]);
  });

  test("pages a ping of 50,000 events, and forgets the pings of a client that asks for deletion", async () => {
    const collector = await startCollector();
    const clientId = randomUUID();
    const events = Array.from({ length: 50_000 }, (_, timestamp) => ({
      timestamp,
      category: "a",
      name: "b",
    }));
    await collector.send(validPing(), { ping: "bystander" });
    await collector.send(gzipSync(JSON.stringify(validPing({ clientId, events }))), { ping: "events" });
    const page = await open(collector.url);
    await page.locator("::-p-text(49,800 left)").click();
    expect(await page.texts(".timeline li")).toHaveLength(400);

    await collector.send(validPing({ clientId }), { ping: "deletion-request" });
    await page.lists(["deletion-request", "bystander"]);
    await page.reload();
    await page.lists(["deletion-request", "bystander"]);
  });

  test("shows pings that were dropped or refused, and a rejected ping beside its correction", async () => {
    const collector = await startCollector({ args: ["--app", "shop"] });
    const page = await open(collector.url);
    const [id, clientId] = [randomUUID(), randomUUID()];
    for (const body of ["{oops", validPing(), validPing()]) await collector.send(body, { id, ping: "again" });
    await page.shows(".callout", "Its document id has been received before.");
    await collector.send(validPing({ clientId }), { ping: "deletion-request" });
    await collector.send(checkoutPing({ clientId }), { ping: "late" });
    await page.shows(".callout", "Its client has asked for deletion.");
    await page.shows(".fields", "document_id");
    expect(await page.texts("#detail")).toEqual([expect.not.stringContaining(clientId)]);
    await collector.send(validPing(), { app: "blog", ping: "foreign" });
    await page.shows(".callout", 'Refused with the status 403\n\nThis collector takes no pings from "blog".');
    await fetch(`${collector.url}/t/elsewhere?token=secret`, { method: "POST", body: "{}" });
    await page.shows(".callout", "404");

    await page.click("[name=problems]");
    await page.lists(["/t/elsewhere", "foreign", "late", "again", "again"]);
    expect(await page.texts("#list .badge")).toEqual([
      "refused",
      "refused",
      "dropped",
      "dropped",
      "rejected",
    ]);
  });

  test("seven open tabs all follow the pings, and leave the browser connections for the dashboards", async () => {
    const collector = await startCollector();
    const first = await open(collector.url);
    const tabs = [first];
    while (tabs.length < 8) tabs.push(await first.browserContext().newPage());
    const dashboards = tabs.pop();
    for (const tab of tabs.slice(1)) await tab.goto(collector.url);
    await collector.send(validPing(), { ping: "hello" });
    for (const tab of tabs) {
      await eventually(async () => expect(await tab.$eval("#list", (list) => list.children.length)).toBe(1));
    }
    await dashboards.goto(/Dashboards: (\S+)/.exec(collector.output())[1]);
    await dashboards.waitForSelector(".tiles");
  });

  test("cannot be read by a page of another origin", async () => {
    const [collector, other] = await Promise.all([startCollector(), startCollector()]);
    // An error page has the other's origin and no content security policy of its own.
    const page = await open(`${other.url}/elsewhere`);
    const attempt = (path, method) =>
      page.evaluate(
        (url, method) =>
          fetch(url, { method }).then(
            ({ status }) => status,
            () => "blocked",
          ),
        collector.url + path,
        method,
      );
    expect(await attempt(`/submit/shop/metrics/1/${randomUUID()}`, "POST")).toBe(200);
    expect([await attempt("/feed"), await attempt("/")]).toEqual(["blocked", "blocked"]);
  });

  test("asks for the token, and then keeps it out of the address", async () => {
    const collector = await startCollector({ env: { GLEAN_VIEWER_TOKEN: "open sesame+&;" } });
    await collector.send(validPing());
    const page = await open(collector.url);
    expect(await page.texts("main")).toEqual([expect.not.stringContaining("wrong")]);
    await page.type("[name=token]", "open barley");
    await Promise.all([page.waitForNavigation(), page.keyboard.press("Enter")]);
    await page.shows("[role=alert]", "That token is wrong.");
    await page.type("[name=token]", "open sesame+&;");
    await Promise.all([page.waitForNavigation(), page.keyboard.press("Enter")]);
    await page.lists(["metrics"]);
    expect(page.url()).toBe(`${collector.url}/`);
  });
});
