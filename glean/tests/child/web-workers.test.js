import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { BROWSER_NAMES, describeInBrowser, launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";

async function serveFixtures() {
  const entryPoints = ["web-page.js", "web-worker.js"].map((name) =>
    fileURLToPath(new URL(`fixtures/${name}`, import.meta.url)),
  );
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false, outdir: "/" });
  const server = createServer(({ url }, response) => {
    const script = outputFiles.find(({ path }) => path === url)?.text;
    response.setHeader("Content-Type", script ? "text/javascript" : "text/html");
    response.end(script ?? '<meta charset="utf-8"><script src="/web-page.js"></script>');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/`;
}

for (const name of BROWSER_NAMES) {
  describeInBrowser(name, "Web Workers", () => {
    test("four add up exactly, from before they connect, unheard by the page, and to the last of one that closes itself", async () => {
      const [server, url, browser] = await Promise.all([
        startPingServer(),
        serveFixtures(),
        launchBrowser(name),
      ]);
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      const warnings = [];
      page.on("console", (message) => message.text().includes("(Glean.") && warnings.push(message.text()));
      await page.goto(url);

      expect(await page.evaluate((endpoint) => window.run(endpoint), server.url)).toEqual([
        "done a",
        "done b",
        "done c",
        "done d",
      ]);
      const { metrics, events } = (await server.waitFor(1, "work"))[0].payload;
      expect(metrics.counter).toEqual({ "job_queue.jobs": 400_004 });
      expect(Object.values(metrics.timing_distribution["job_queue.duration"].values)).toEqual([400_000]);
      expect(events).toHaveLength(4_000);

      await page.evaluate(() => window.submit());
      expect((await server.waitFor(2, "work"))[1].payload.metrics).toEqual({
        counter: { "job_queue.jobs": 1 },
      });
      // A worker that was terminated is not waited for.
      expect(warnings).toEqual([]);
    });
  });
}
