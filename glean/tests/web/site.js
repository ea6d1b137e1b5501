// A site for the current test: an origin of its own, so an empty storage, and a collector on another.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished, vi } from "vitest";
import { launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { WATCH_PAGE } from "../support/webkit.js";

const TYPES = { js: "text/javascript", css: "text/css" };

/** Ends the wait in which tabs that start at once agree on a client id. The run opens after the script that starts it. */
const WITHOUT_FIRST_PAUSE = `;{
  const { setTimeout } = window;
  window.setTimeout = (callback, delayMs, ...rest) => setTimeout(callback, delayMs === 300 ? 0 : delayMs, ...rest);
}`;

export const fixture = (...parts) => join(root, "glean/tests/web/fixtures", ...parts);

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 25 });

export const sum = (numbers) => numbers.reduce((total, number) => total + (number ?? 0), 0);

/** The events in `pings`, less the marks between runs. */
export const eventsOf = (pings) =>
  pings.flatMap(({ payload }) => payload.events ?? []).filter(({ name }) => name !== "restarted");

export const range = (length) => Array.from({ length }, (_, index) => `${index}`);

export const clientIdOf = ({ payload }) => payload.client_info.client_id;
export const idsOf = (pings) => eventsOf(pings).map(({ extra }) => extra.id);

/** The events of the `events` pings by their time, each with the id of its page. */
export const timelineOf = (collector) =>
  collector
    .accepted("events")
    .sort((one, other) => one.payload.ping_info.seq - other.payload.ping_info.seq)
    .flatMap(({ payload }) =>
      payload.events.map(({ name, extra }) => ({
        name,
        ...extra,
        pageId: payload.metrics?.uuid?.["glean.page_id"],
      })),
    )
    .sort((one, other) => one.glean_timestamp - other.glean_timestamp);

export const storageOf = (tab) => tab.evaluate(() => Object.fromEntries(Object.entries(localStorage)));

/** For `tab.evaluate`: the site takes all the room that its origin has left. */
export function fillStorage() {
  for (let size = 2 ** 22, index = 0; size >= 1;) {
    try {
      localStorage.setItem(index++, "x".repeat(size));
    } catch {
      size /= 2;
    }
  }
}

/** For `tab.evaluate`: asks the browser to prerender the page at `path`. */
export function prerender(path) {
  const text = JSON.stringify({ prerender: [{ urls: [path] }] });
  document.head.append(Object.assign(document.createElement("script"), { type: "speculationrules", text }));
}

export async function bundle(entry, options) {
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, write: false, ...options });
  return outputFiles[0].text;
}

/** A request to close can get lost while the tab is navigating, so it is repeated. */
async function closeTab(tab) {
  for (let attempts = 0; attempts < 10 && !tab.isClosed(); attempts++) {
    await Promise.race([tab.close().catch(() => {}), sleep(2_000, undefined, { ref: false })]);
  }
}

/** Whether the tab has got to `url`. One that is navigating, or that Puppeteer has lost track of, may not. */
const park = (tab, url) =>
  tab.goto(url, { timeout: 700 }).then(
    () => tab.url() === url,
    () => false,
  );

/** Starts one browser for the enclosing suite. */
export function useSites(engine) {
  let browser;
  let appScript;
  /**
   * In Firefox a new tab costs twice as much as a navigation, so each test's first serves the next. In Chromium,
   * Puppeteer would take a navigation that the last test left under way for the next one's.
   */
  let spareTab;
  // Open to the end, so that no later test gets an origin that has been used.
  const servers = [];
  beforeAll(async () => {
    [browser, appScript] = await Promise.all([
      launchBrowser(engine),
      bundle(fixture("app.js"), { minifyWhitespace: true }),
    ]);
  });
  afterAll(async () => {
    await browser?.close();
    for (const server of servers) server.close().closeAllConnections();
  });

  /** Serves `textAt(path)` under a strict policy, which lets pages connect to `collectorUrl`. */
  async function startOrigin(textAt, collectorUrl) {
    const server = createServer(async ({ url }, response) => {
      const path = url.split("?")[0];
      const text = await textAt(path);
      const type = TYPES[path.split(".").pop()] ?? "text/html";
      response.writeHead(text ? 200 : type === "text/html" ? 204 : 503, {
        "Content-Type": `${type}; charset=utf-8`,
        "Content-Security-Policy": `script-src 'self' 'inline-speculation-rules'; connect-src 'self' ${collectorUrl}`,
      });
      response.end(engine === "webkit" && text && type === TYPES.js ? `${WATCH_PAGE} ${text}` : text);
    });
    servers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { url: `http://127.0.0.1:${server.address().port}`, newTab: () => browser.newPage() };
  }

  /**
   * Any path but those in `served`, to which `serve` adds, is a page that runs `/app.js`. `skipsFirstPause` is
   * for a site whose tabs start one after the other.
   */
  async function startSite({ skipsFirstPause, ...collectorOptions } = {}) {
    const collector = await startPingServer(collectorOptions);
    const served = {
      "/app.js": appScript,
      "/blank": "<!doctype html><title>Blank</title>",
      "/no-content": "",
    };
    const requested = [];
    const pageRunning = (...scripts) =>
      `<!doctype html><title>Shop</title><body data-collector="${collector.url}"><h1>Shop</h1>` +
      scripts.map((script) => `<script src="${script}"></script>`).join("");
    const { url, newTab } = await startOrigin(async (path) => {
      requested.push(path);
      const text = await (served[path] ?? pageRunning("/app.js"));
      return skipsFirstPause && text && path.endsWith(".js") ? `${text}\n${WITHOUT_FIRST_PAUSE}` : text;
    }, collector.url);

    const tabs = [];
    const errors = [];
    async function putTabsAway() {
      const [first, ...others] = tabs;
      await Promise.all(others.map(closeTab));
      if (engine === "firefox" && first && !spareTab && (await park(first, `${url}/blank?parked`))) {
        spareTab = first.removeAllListeners("console").removeAllListeners("pageerror");
      } else if (first) await closeTab(first);
    }
    onTestFinished(async () => {
      // Now and then Firefox's driver never answers. The tab's origin is this test's alone, so it may stay open.
      await new Promise((resolve, reject) => {
        const limit = setTimeout(resolve, 15_000);
        putTabsAway()
          .then(resolve, reject)
          .finally(() => clearTimeout(limit));
      });
      expect(errors, "exceptions that reached the page").toEqual([]);
    });

    async function open(path = "/?start") {
      const spare = spareTab;
      spareTab = undefined;
      await spare?.bringToFront();
      const tab = spare ?? (await newTab());
      tabs.push(tab);
      tab.logs = [];
      tab.on("console", (message) => tab.logs.push(message.text()));
      // Firefox reports its own remarks on CORS this way, too.
      tab.on(
        "pageerror",
        ({ message }) => message.startsWith("Cross-Origin Request") || errors.push(message),
      );
      await tab.goto(url + path);
      return tab;
    }

    /** Submits `usage` in `tab`, and resolves to its payload once all that the tab has to send is sent. */
    async function submit(tab) {
      const count = collector.accepted("usage").length;
      await tab.evaluate(() => (window.app.usage.submit(), window.app.Glean.flush()));
      return (await collector.waitFor(count + 1, "usage")).at(-1).payload;
    }

    return {
      url,
      collector,
      requested,
      open,
      submit,
      pageRunning,
      serve: (path, text) => (served[path] = text),
    };
  }

  return { engine, startOrigin, startSite, newTab: () => browser.newPage() };
}
