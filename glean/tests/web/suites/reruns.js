/* global GleanDefinitions, Glean */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../support/requirements.js";
import { scratchFolder } from "../../support/scratch.js";
import { timelineOf } from "../site.js";
import { storyOf } from "./routers.js";

const OPTIONS = {
  "page loads": "enableAutoPageLoadEvents: true",
  routes: "plugins: [sdk.navigation()]",
};

/** What Turbo does: a new address, a new body, and its scripts once more. */
async function swapBody(tab, path, scripts) {
  await tab.evaluate(
    async (path, scripts) => {
      history.pushState(null, "", path);
      document.body.innerHTML = '<button data-glean-id="buy">Buy</button>';
      for (const src of scripts) {
        await new Promise((onload) =>
          document.body.append(Object.assign(document.createElement("script"), { src, onload })),
        );
      }
      await (window.app ?? window.GleanTelemetry).Glean.flush();
    },
    path,
    scripts,
  );
}

export function testReruns({ startSite }) {
  async function startScriptSite(scripts, global, options) {
    const site = await startSite();
    site.serve("/glean.min.js", readFileSync(join(root, "dist/glean.min.js"), "utf8"));
    site.serve(
      "/site.js",
      `var sdk = ${global}, Glean = sdk.Glean;
      Glean.initialize("shop", !window.refuses, {
        serverEndpoint: document.body.dataset.collector, enableAutoElementClickEvents: true, ${options} });`,
    );
    site.serve("/first", site.pageRunning(...scripts));
    return site;
  }

  const BUILDS = [
    ["the script-tag build", "/glean.min.js", "GleanTelemetry"],
    ["a bundle", "/app.js", "app"],
  ];
  test.each(BUILDS.flatMap(([title, ...build]) => Object.keys(OPTIONS).map((one) => [title, one, ...build])))(
    "%s with %s counts each page and each click once",
    async (_, option, script, global) => {
      const scripts = [script, "/site.js"];
      const site = await startScriptSite(scripts, global, OPTIONS[option]);
      const tab = await site.open("/first");
      await site.collector.waitFor(1);
      for (const path of ["/second", "/third", "/third"]) await swapBody(tab, path, scripts);
      await tab.click("button");
      expect(await storyOf(tab, site)).toEqual([
        "page_load /first",
        "page_load /second",
        "page_load /third",
        "element_click buy /third",
      ]);
      const [, , third, click] = timelineOf(site.collector);
      expect([third.referrer, click.pageId]).toEqual([`${site.url}/second`, third.pageId]);
      expect([tab.logs, await tab.evaluate(() => typeof Glean.setUploadEnabled)]).toEqual([[], "function"]);
    },
  );

  test("a repeated initialize can opt out, but does not undo an opt-out", async () => {
    const scripts = ["/glean.min.js", "/site.js"];
    const site = await startScriptSite(scripts, "GleanTelemetry", OPTIONS["page loads"]);
    const tab = await site.open("/first");
    await site.collector.waitFor(1);
    await tab.evaluate(() => (window.refuses = true));
    await swapBody(tab, "/refused", scripts);
    await tab.evaluate(() => (window.refuses = false));
    await swapBody(tab, "/agreed", scripts);
    await tab.evaluate(() => Glean.setUploadEnabled(false));
    await swapBody(tab, "/opted-out", scripts);
    expect(await storyOf(tab, site)).toEqual(["page_load /first", "page_load /agreed"]);
    expect(site.collector.accepted("deletion-request")).toHaveLength(2);
  });

  test("the definitions of translate -f script record beside the script-tag build, also after a swap", async () => {
    const folder = scratchFolder();
    const files = ["metrics.yaml", "pings.yaml"].map((name) => join(root, "samples/web", name));
    const command = [join(root, "dist/cli/glean.cjs"), "translate", ...files, "-f", "script", "-o", folder];
    execFileSync(process.execPath, command);
    const scripts = ["/glean.min.js", "/glean-definitions.js", "/site.js"];
    const site = await startScriptSite(scripts, "GleanTelemetry", "");
    site.serve("/glean-definitions.js", readFileSync(join(folder, "glean-definitions.js"), "utf8"));
    const tab = await site.open("/first");
    await tab.evaluate(() => GleanDefinitions.basket.packets.basil.add());
    await swapBody(tab, "/second", scripts);
    await tab.evaluate(
      () => (GleanDefinitions.basket.packets.basil.add(), GleanDefinitions.pings.order.submit()),
    );
    const [{ payload }] = await site.collector.waitFor(1, "order");
    expect(payload.metrics).toEqual({ labeled_counter: { "basket.packets": { basil: 2 } } });
  });
}
