import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { STORAGE_CONTRACT } from "../contracts/storage.js";
import { testUploaderContract } from "../contracts/uploader.js";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { bridgeTo, bundleFixture, launchWithExtensions, startSite, writeExtension } from "./extension.js";

const SCRIPTS = ["probe-background.js", "probe-content.js", "bridge.js"];

const counts = (server) =>
  server.accepted("usage").map(({ payload }) => payload.metrics?.counter["app.count"]);

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "an extension's background", () => {
    let folder, browser, site, page, order, orderUnpermitted;

    /** Each step is an order, or an order with its parameter. */
    async function carryOut(give, ...steps) {
      for (const step of steps) await give(...[step].flat());
    }

    beforeAll(async () => {
      folder = mkdtempSync(join(tmpdir(), "glean-test-"));
      [browser, site] = await Promise.all([launchWithExtensions(name), startSite()]);
      const scripts = {};
      for (const script of SCRIPTS) scripts[script] = await bundleFixture(script);
      await browser.installExtension(writeExtension(join(folder, "probe"), "probe", scripts));
      await browser.installExtension(writeExtension(join(folder, "bare"), "bare", scripts, []));
      page = await browser.newPage();
      await page.goto(site.url);
      order = await bridgeTo(page, "probe");
      orderUnpermitted = await bridgeTo(page, "bare");
    });

    afterAll(async () => {
      await browser?.close();
      site?.close();
      rmSync(folder, { recursive: true, force: true });
    });

    beforeEach(() => order("reset"));

    describe("storage", () => {
      test.each(Object.keys(STORAGE_CONTRACT))("%s", (title) => order("checkStorage", title));
    });

    describe("uploader", () => testUploaderContract((...request) => order("post", ...request)));

    test("with requireReadableAnswers, a gateway's 502 without CORS loses nothing", async () => {
      let isDown = true;
      const server = await startPingServer({
        respond: (_, response) =>
          isDown ? (response.removeHeader("Access-Control-Allow-Origin"), 502) : 200,
      });
      // The extension has a content script for 127.0.0.1, and must have no permission for this host.
      const url = server.url.replace("127.0.0.1", "localhost");
      const options = { requireReadableAnswers: true, headers: { "Content-Encoding": "br" } };
      await carryOut(order, ["initialize", url, options], ["add", 2], "submit", "flush");
      isDown = false;
      await order("flush");
      expect([counts(server), server.accepted()[0].headers["content-encoding"]]).toEqual([[2], undefined]);
    });

    test("without the storage permission, says so once and delivers from memory", async () => {
      const server = await startPingServer();
      await carryOut(orderUnpermitted, ["initialize", server.url], ["add", 2], "submit", "shutdown");
      expect(counts(server)).toEqual([2]);
      expect(await orderUnpermitted("logs")).toEqual([
        expect.stringContaining('add "storage" to the permissions'),
      ]);
    });

    test("starts no upload before the ping and its place in the journal are written", async () => {
      const { identifier, items } = await order("keysAtUpload");
      const holding = Object.keys(items).filter(
        (key) => key.includes(identifier) || items[key].includes(identifier),
      );
      // The second segment notes the attempt.
      expect(holding.map((key) => key.split(".")[3]).sort()).toEqual(["body", "ping", "ping"]);
    });

    test("takes over the client, values, events and pending ping that Glean.js 2 left", async () => {
      const server = await startPingServer();
      await order("useGleanJs", server.url.replace("http:", "https:"));
      const old = await order("stored");
      await carryOut(
        order,
        "reset",
        ["store", { ...old, mine: 1 }],
        ["initialize", server.url],
        ["add", 300],
        "submit",
        "shutdown",
      );

      const [pending, next] = server.accepted("usage");
      expect([pending.documentId]).toEqual(Object.keys(old.pings));
      expect(counts(server)).toEqual([1, 320]);
      expect(next.payload.ping_info.seq).toBe(1);
      const { client_id, first_run_date } = pending.payload.client_info;
      expect(next.payload.client_info).toMatchObject({
        client_id,
        // Glean.js writes UTC as -00:00.
        first_run_date: first_run_date.replace("-00:00", "+00:00"),
      });
      expect(next.payload.metrics.timing_distribution["app.time"].sum).toBe(10);
      expect(next.payload.events).toMatchObject([{ name: "click", extra: { button: "ok" } }]);
      await vi.waitFor(
        async () =>
          expect(Object.keys(await order("stored")).filter((key) => !key.startsWith("glean."))).toEqual([
            "mine",
          ]),
        30_000,
      );
    });

    test("leaves the extension's own `events` and `pings` alone, and damage costs only itself", async () => {
      const server = await startPingServer();
      const own = { events: { a: [1] }, pings: 3 };
      await carryOut(
        order,
        ["store", { ...own, "glean.1.app.ping.a.1.0": { not: "text" } }],
        ["initialize", server.url],
        ["add", 1],
        "submit",
        "shutdown",
      );
      expect(counts(server)).toEqual([1]);
      expect(await order("stored")).toMatchObject(own);
      expect(await order("logs")).toEqual([]);
    });

    test("waits while another context owns the storage, and keeps what is recorded meanwhile", async () => {
      const server = await startPingServer();
      await carryOut(order, "ownElsewhere", ["initialize", server.url], ["add", 4], "submit");
      await vi.waitFor(
        async () => expect(await order("logs")).toEqual([expect.stringContaining("Waiting for another")]),
        30_000,
      );
      expect([await order("stored"), counts(server)]).toEqual([{}, []]);
      await carryOut(order, "letGo", "shutdown");
      expect(counts(server)).toEqual([4]);
    });

    test("is the only place to initialize: a content script is refused, and stores nothing in the page", async () => {
      const server = await startPingServer();
      expect(await order("initializeInContentScript", server.url)).toEqual([
        expect.stringContaining("must use connectToParent"),
      ]);
      expect([await order("stored"), await page.evaluate(() => localStorage.length)]).toEqual([{}, 0]);
    });

    // Firefox's limit is a share of the disk.
    if (name !== "chromium") return;

    test("with storage full, still delivers, and stores the rest once there is room", async () => {
      const server = await startPingServer();
      await carryOut(
        order,
        ["initialize", server.url],
        ["add", 1],
        "flush",
        "fillStorage",
        ["add", 2],
        "submit",
        ["add", 40],
        "flush",
      );
      await carryOut(
        order,
        ["unstore", "filler"],
        "shutdown",
        ["initialize", server.url],
        "submit",
        "shutdown",
      );
      expect(counts(server)).toEqual([3, 40]);
      expect(await order("logs")).toEqual([expect.stringContaining("in memory")]);
    });

    test("with storage full, an opt-out still deletes the client's id and data", async () => {
      const server = await startPingServer();
      await carryOut(
        order,
        ["initialize", server.url],
        ["add", 1],
        "flush",
        "fillStorage",
        "optOut",
        "flush",
        ["unstore", "filler"],
      );
      const { client_id } = server.accepted("deletion-request")[0].payload.client_info;
      expect(JSON.stringify(await order("stored"))).not.toMatch(new RegExp(`${client_id}|app\\.count`));
    });
  });
}
