import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../support/requirements.js";
import { bundle, eventsOf } from "../site.js";

const EVENT = `import Event from "glean-telemetry/private/metrics/event";
  const featureUsed = new Event({ category: "app", name: "feature_used", sendInPings: ["events"], lifetime: "ping" }, ["feature"]);`;

export function testServiceWorkers(sites) {
  // What skips the pause needs a window.
  const startSite = () => sites.startSite({ skipsFirstPause: false });

  /** Gives a tab in which `window.worker` runs `contents`. */
  async function openWith({ serve, open }, contents) {
    serve(
      "/worker.js",
      await bundle(undefined, { entryPoints: undefined, stdin: { contents, resolveDir: root } }),
    );
    const tab = await open("/blank");
    await tab.evaluate(async () => {
      document.cookie = "secret=1";
      await navigator.serviceWorker.register("/worker.js");
      window.worker = (await navigator.serviceWorker.ready).active;
    });
    return tab;
  }

  test("/web says what to use instead", async () => {
    const tab = await openWith(
      await startSite(),
      `import Glean from "glean-telemetry/web";
       const logged = [];
       console.warn = (line) => logged.push(line);
       Glean.initialize("shop", true, { serverEndpoint: "/t" });
       addEventListener("message", ({ source }) => source.postMessage(logged));`,
    );
    const logged = await tab.evaluate(
      () =>
        new Promise((resolve) => {
          navigator.serviceWorker.onmessage = ({ data }) => resolve(data);
          window.worker.postMessage("");
        }),
    );
    expect(logged).toEqual([expect.stringContaining("use /edge")]);
  });

  test("the manual's recipe delivers, without cookies", async () => {
    const site = await startSite();
    const page = readFileSync(join(root, "docs/guides/child-contexts.md"), "utf8");
    const [, recipe] = /## A service worker[^]*?```js\n([^]*?)```/.exec(page);
    const tab = await openWith(
      site,
      recipe
        .replace(/import .*generated.*/, EVENT)
        .replace(/"https:.*?"/, JSON.stringify(site.collector.url)),
    );
    await tab.evaluate(() => window.worker.postMessage({ mayCollect: true }));
    const pings = await site.collector.waitFor(1, "events");
    expect(eventsOf(pings)).toMatchObject([{ name: "feature_used" }]);
    expect(Object.keys(pings[0].headers).filter((name) => /cookie|referer/.test(name))).toEqual([]);
  });
}
