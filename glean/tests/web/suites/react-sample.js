// samples/react as it is deployed: its production build, and `glean serve`.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { preview } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { recordsIn, startCollector } from "../../collector/collector.js";
import { root } from "../../support/requirements.js";
import { scratchFolder } from "../../support/scratch.js";
import { eventually, storageOf } from "../site.js";

const SAMPLE = join(root, "samples/react");

/** How the banner asks for each event. One that is not listed here was taken unasked. */
const ASKED_AS = {
  page_load: "the pages you read and where you came from",
  element_click: "the links you click",
  scaled: "how many guests",
  web_vital: "how fast",
};

async function deploy() {
  const outDir = scratchFolder();
  // In a process of its own, or React would be built for the test runner's NODE_ENV.
  execFileSync(process.execPath, [join(root, "node_modules/vite/bin/vite.js"), "build", "--outDir", outDir], {
    cwd: SAMPLE,
    env: { ...process.env, NODE_ENV: "production" },
    stdio: "pipe",
  });
  const collector = await startCollector({ args: [join(SAMPLE, "metrics.yaml")] });
  process.env.COLLECTOR_URL = collector.url;
  const server = await preview({ root: SAMPLE, logLevel: "error", build: { outDir }, preview: { port: 0 } });
  onTestFinished(() => server.close());
  return { collector, url: server.resolvedUrls.local[0].slice(0, -1) };
}

export function testReactSample({ newTab }) {
  test("a reader's way through the cookbook arrives exactly, once they agree and until they withdraw", async () => {
    const { collector, url } = await deploy();
    const tab = await newTab();
    onTestFinished(() => tab.close());
    const complaints = [];
    tab.on("pageerror", (error) => complaints.push(error.message));
    tab.on("console", (message) => complaints.push(message.text()));
    const click = async (text) => (await tab.waitForSelector(`:is(a, button)::-p-text(${text})`)).click();
    const events = () =>
      recordsIn(collector.data)
        .map(({ payload }) => payload)
        .filter(({ events }) => events)
        .sort((one, other) => one.ping_info.seq - other.ping_info.seq)
        .flatMap(({ events, metrics }) =>
          events.map(({ name, extra }) => ({ event: name, ...extra, pageId: metrics.uuid["glean.page_id"] })),
        );
    const actions = () => events().filter(({ event }) => event !== "web_vital");
    const vitals = () => events().filter(({ event }) => event === "web_vital");
    const arrived = (count) => eventually(() => expect(actions().length).toBeGreaterThanOrEqual(count));

    await tab.goto(url);
    const question = await (await tab.waitForSelector("aside")).evaluate((banner) => banner.textContent);
    await click("Pancakes");
    await click("One more guest");
    expect([await storageOf(tab), recordsIn(collector.data)]).toEqual([{}, []]);
    await click("Allow");
    await arrived(4);
    await click("All recipes");
    await click("Risotto");
    await arrived(8);
    await tab.evaluate(() => history.back());
    await arrived(9);
    await eventually(() =>
      expect(vitals().map(({ name }) => name)).toEqual(expect.arrayContaining(["FCP", "LCP", "TTFB"])),
    );

    const describe = ({ event, id, url, title, dish, servings }) =>
      [event, id, url && new URL(url).pathname, title, dish, servings].filter(Boolean).join(" ");
    expect(actions().map(describe)).toEqual([
      "page_load /recipes Cookbook",
      "element_click pancakes /recipes Cookbook",
      "page_load /recipes/pancakes Pancakes",
      "scaled pancakes 3",
      "element_click all-recipes /recipes/pancakes Pancakes",
      "page_load /recipes Cookbook",
      "element_click risotto /recipes Cookbook",
      "page_load /recipes/risotto Risotto",
      "page_load /recipes Cookbook",
    ]);
    const pageIds = [...new Set(actions().map(({ pageId }) => pageId))];
    expect(actions().map(({ pageId }) => pageIds.indexOf(pageId))).toEqual([0, 0, 1, 1, 1, 2, 2, 3, 4]);
    // CLS and INP are known only once the page is hidden.
    expect(
      vitals()
        .map(({ name }) => name)
        .sort(),
    ).toEqual(["FCP", "LCP", "TTFB"]);

    for (const { event } of events()) expect(question).toContain(ASKED_AS[event]);
    expect(recordsIn(collector.data)[0].client_id).toBeDefined();
    expect(question).toContain("keep a random id in this browser");

    await click("Privacy choices");
    await click("Decline");
    await eventually(() => expect(collector.output()).toContain("deletion-request"));
    expect(complaints).toEqual([]);
  });
}
