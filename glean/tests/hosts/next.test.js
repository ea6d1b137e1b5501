// samples/next as a production build, with the packed package and no configuration.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { packages } from "./support/hosts.js";
import { installPackedPackage } from "./support/package.js";

const REQUESTS = 20;
const BUILD_TIME_LIMIT_MS = 300_000;

/** Builds and starts the sample. Gives its origin, and what it has logged. */
async function serve(project, telemetryUrl) {
  const env = {
    ...process.env,
    NODE_ENV: "production",
    NEXT_TELEMETRY_DISABLED: "1",
    NEXT_PUBLIC_TELEMETRY_URL: telemetryUrl,
    XDG_STATE_HOME: scratchFolder(),
  };
  const built = await promisify(execFile)("npm", ["run", "build"], {
    cwd: project,
    env,
  });
  expect(built.stdout + built.stderr).not.toMatch(/warning|\(Glean\./i);

  const next = join(project, "node_modules/next/dist/bin/next");
  const server = spawn(process.execPath, [next, "start", "-H", "127.0.0.1", "-p", "0"], {
    cwd: project,
    env,
  });
  const exited = once(server, "exit");
  onTestFinished(() => (server.kill("SIGKILL"), exited));
  let log = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (chunk) => (log += chunk));
  await vi.waitFor(() => expect(log).toContain("Ready"), { timeout: 60_000 });
  return { origin: /http:\/\/127\.0\.0\.1:\d+/.exec(log)[0], log: () => log };
}

describeInBrowser("chromium", "Next.js", () => {
  let project;

  beforeAll(async () => {
    const installed = await packages.next();
    project = realpathSync(mkdtempSync(join(tmpdir(), "glean-test-")));
    cpSync(join(root, "samples/next"), project, { recursive: true });
    // Turbopack follows no link out of the project, but a hard link is as good as a copy where it can be made.
    const copy = (flags) => promisify(execFile)("cp", [flags, join(installed, "node_modules"), project]);
    await copy("-al").catch(() => copy("-a"));
    await installPackedPackage(project);
  });

  afterAll(() => rmSync(project, { recursive: true, force: true }));

  test(
    "delivers from routes and from a client component",
    async () => {
      const collector = await startPingServer();
      const { origin, log } = await serve(project, collector.url);
      const eventsOf = (id) =>
        collector
          .accepted("events")
          .flatMap(({ applicationId, payload }) => (applicationId === id ? payload.events : []))
          .map(({ name }) => name);
      const numbers = Array.from({ length: REQUESTS }, (_, n) => n);

      await Promise.all(numbers.map(async () => (await fetch(`${origin}/api/search?q=tea`)).json()));
      const order = (n) => fetch(`${origin}/api/orders?product=p${n}`, { method: "POST", body: "to go" });
      expect((await Promise.all(numbers.map(order))).map(({ status }) => status)).toEqual(
        numbers.map(() => 201),
      );
      const orders = (await collector.waitFor(REQUESTS, "order")).map(({ payload }) => payload.metrics);
      expect(orders.map(({ string }) => string["shop.product"]).sort()).toEqual(
        numbers.map((n) => `p${n}`).sort(),
      );
      for (const { timing_distribution } of orders) {
        expect(Object.values(timing_distribution["shop.order_time"].values)).toEqual([1]);
      }
      await expect
        .poll(() => eventsOf("shop-server"), { timeout: 30_000 })
        .toEqual(numbers.map(() => "searched"));

      const browser = await launchBrowser("chromium");
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      await page.goto(origin);
      // A click before hydration has no handler.
      await vi.waitFor(
        async () => {
          await page.click("button");
          expect(eventsOf("shop-site")).toContain("liked");
        },
        { timeout: 30_000, interval: 250 },
      );
      expect(log()).not.toMatch(/\(Glean\.|error/i);
    },
    BUILD_TIME_LIMIT_MS,
  );

  test(
    "with cacheComponents a prerendered page records, and its client component does not on the server",
    async () => {
      cpSync(join(root, "glean/tests/hosts/fixtures/next"), project, { recursive: true });
      const collector = await startPingServer();
      const { origin, log } = await serve(project, collector.url);
      const shelf = async () => (await fetch(`${origin}/shelf`)).text();
      expect(await shelf()).toContain("3 in stock");

      await fetch(`${origin}/refresh`, { method: "POST" });
      await vi.waitFor(async () => {
        expect(await shelf()).toContain("3 in stock");
        expect(collector.accepted("order")).not.toEqual([]);
      }, 30_000);
      await fetch(`${origin}/api/last`);

      const products = collector
        .accepted("order")
        .map(({ payload }) => payload.metrics.string["shop.product"]);
      expect(new Set(products)).toEqual(new Set(["shelf"]));
      expect(collector.accepted("order")[0].payload.metrics.uuid).toHaveProperty(["shop.rendering"]);
      const events = collector.accepted("events").flatMap(({ payload }) => payload.events);
      expect(new Set(events.map(({ name, extra }) => `${name} ${extra.results}`))).toEqual(
        new Set(["searched 1", "searched 2"]),
      );
      for (const { extra } of events)
        expect(Math.abs(extra.glean_timestamp - Date.now())).toBeLessThan(120_000);
      expect(log()).not.toMatch(/\(Glean\.|error/i);
    },
    BUILD_TIME_LIMIT_MS,
  );
});

test("the manual shows the sample's own code", () => {
  const page = readFileSync(join(root, "docs/guides/nextjs.md"), "utf8");
  const files = [
    "instrumentation.js",
    "instrumentation-client.js",
    "app/api/search/route.js",
    "app/api/orders/route.js",
    "app/like-button.jsx",
  ];
  expect([...page.matchAll(/^```jsx?\n([^]*?)^```/gm)].map(([, code]) => code)).toEqual(
    files.map((file) => readFileSync(join(root, "samples/next", file), "utf8")),
  );
});
