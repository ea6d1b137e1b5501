// `translate -f script`, with the script-tag build, in real browsers.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scriptGenerator } from "../../src/cli/generate/script.js";
import { BROWSER_NAMES, describeInBrowser } from "../support/browsers.js";
import { root } from "../support/requirements.js";
import { useSites } from "../web/site.js";
import { EVERY_TYPE } from "./every-type.js";
import { generate, metric, metricsFile, ping, pingsFile } from "./fixtures.js";

const scriptOf = (texts, settings) =>
  generate(texts, { generator: scriptGenerator, settings }).files["glean-definitions.js"];

/** Adds a script tag, as a library that swaps the body does. */
const runTag = (tab, src) =>
  tab.evaluate(
    (src) =>
      new Promise((done) =>
        document.body.append(Object.assign(document.createElement("script"), { src, onload: () => done() })),
      ),
    src,
  );

test("the script is ASCII, so the page's encoding does not matter", () => {
  expect(scriptOf(pingsFile({ usage: ping({ reasons: { café: "A." } }) }))).toMatch(
    /^[\n -~]*"caf\\u00e9"[\n -~]*$/,
  );
});

for (const engine of BROWSER_NAMES) {
  describeInBrowser(engine, "a classic script", () => {
    const { startSite } = useSites(engine);

    async function openSite(...scripts) {
      const { serve, pageRunning, open, collector } = await startSite();
      serve("/glean.min.js", readFileSync(join(root, "dist/glean.min.js"), "utf8"));
      serve("/definitions.js", scriptOf(EVERY_TYPE, { with_buildinfo: "true", build_date: "0" }));
      serve(
        "/site.js",
        `GleanTelemetry.Glean.initialize("app", true, { serverEndpoint: "${collector.url}" });`,
      );
      serve("/plain", pageRunning(...scripts));
      return { tab: await open("/plain"), serve, collector };
    }

    test("declares every type, and records on unharmed when the tags run again", async () => {
      const scripts = ["/glean.min.js", "/definitions.js", "/site.js"];
      const { tab, collector } = await openSite(...scripts);
      await tab.evaluate(() => {
        const { all, other } = window.GleanDefinitions;
        all.import_.add();
        all.timespan.start();
        all.labeled.a.add();
        all.hits.addToNumerator(1);
        other.total.add(4);
      });
      for (const src of scripts) await runTag(tab, src);
      const buildTime = await tab.evaluate(() => {
        const { all, pings, gleanBuildInfo } = window.GleanDefinitions;
        all.import_.add();
        all.timespan.stop();
        all.event.record({ "a-b c": true });
        pings.usage.submit(pings.UsageReasonCodes.UserAction);
        return gleanBuildInfo.buildDate.getTime();
      });

      const [{ payload }] = await collector.waitFor(1, "usage");
      expect(payload).toMatchObject({
        ping_info: { reason: "user_action" },
        events: [{ name: "event", extra: { "a-b c": "true" } }],
        metrics: {
          counter: { "all.import": 2 },
          timespan: { "all.timespan": { time_unit: "millisecond" } },
          labeled_counter: { "all.labeled": { a: 1 } },
          rate: { "all.hits": { numerator: 1, denominator: 4 } },
        },
      });
      expect(await collector.waitFor(1, "delete")).toHaveLength(1);
      expect(buildTime).toBe(0);
    });

    test("of a later deployment takes over its own metrics, and leaves the others", async () => {
      const { tab, serve, collector } = await openSite("/glean.min.js", "/definitions.js", "/site.js");
      const inUsage = (fields) => metric({ send_in_pings: ["usage"], ...fields });
      serve(
        "/later.js",
        scriptOf(
          metricsFile({ all: { counter: inUsage({ disabled: true }) }, constructor: { added: inUsage() } }),
        ),
      );
      await runTag(tab, "/later.js");
      await tab.evaluate(() => {
        const { all, constructor, pings } = window.GleanDefinitions;
        for (const counter of [all.counter, all.import_, constructor.added]) counter.add();
        pings.usage.submit();
      });
      const [{ payload }] = await collector.waitFor(1, "usage");
      expect(payload.metrics.counter).toEqual({ "all.import": 1, "constructor.added": 1 });
    });

    test("that comes before the SDK says so, and throws nothing", async () => {
      const { tab } = await openSite("/definitions.js");
      await expect.poll(() => tab.logs.join(), { timeout: 30_000 }).toContain("needs glean.min.js");
    });
  });
}
