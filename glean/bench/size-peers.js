// What it costs a site to count its page views and one event of its own, with each entry of ours and with four peers.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const TAG_GOAL_BYTES = 16_000;

const root = fileURLToPath(new URL("../..", import.meta.url));
const ENDPOINT = '"https://localhost"';

const withGlean = (name, entry, options, more = "") => `import Glean from "${name}/${entry}";
  import Event from "${name}/private/metrics/event"; ${more}
  Glean.initialize("site", true, { serverEndpoint: ${ENDPOINT}, ${options} });
  new Event({ category: "site", name: "paid", sendInPings: ["events"], lifetime: "ping", disabled: false }, []).record();`;

const withOurs = (entry) =>
  withGlean(
    "glean-telemetry",
    entry,
    "plugins: [navigation()]",
    'import { navigation } from "glean-telemetry/plugins/navigation";',
  );

/** They are bundled, and never run. */
const SITES = {
  "/web/lite, with navigation()": withOurs("web/lite"),
  "/web, with navigation()": withOurs("web"),
  "Glean.js 5": withGlean("gleanjs5", "web", "enableAutoPageLoadEvents: true"),
  "@snowplow/browser-tracker": `import { newTracker, trackPageView, trackStructEvent } from "@snowplow/browser-tracker";
    newTracker("site", ${ENDPOINT}); trackPageView(); trackStructEvent({ category: "site", action: "paid" });`,
  "posthog-js-lite": `import PostHog from "posthog-js-lite";
    new PostHog("key", { host: ${ENDPOINT}, captureHistoryEvents: true }).capture("paid");`,
  "@plausible-analytics/tracker": `import { init, track } from "@plausible-analytics/tracker";
    init({ domain: "localhost", endpoint: ${ENDPOINT} }); track("paid", {});`,
};

const gzippedBytes = (contents) => gzipSync(contents, { level: 9 }).length;

export const tagBytes = () => gzippedBytes(readFileSync(`${root}dist/tag.js`));

export async function reportPeers() {
  const tag = tagBytes();
  if (tag > TAG_GOAL_BYTES) process.exitCode = 1;
  const rows = { "The tag: views, vitals and exceptions, no event": { bytes: tag, goal: TAG_GOAL_BYTES } };
  for (const [title, contents] of Object.entries(SITES)) {
    const stdin = { contents, resolveDir: root };
    const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: "esm", write: false });
    rows[title] = { bytes: gzippedBytes(outputFiles[0].text) };
  }
  console.log("Page views and one event.");
  console.table(rows);
}
