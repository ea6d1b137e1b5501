// Scripted visits in a real browser, through a real collector, to the numbers on the Site page.
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { eventually, recordsIn } from "../collector/collector.js";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { root } from "../support/requirements.js";
import { bundle } from "../web/site.js";
import { query, serve } from "./asking.js";
import { storeInFiles } from "./fleet.js";
import { march, siteLine, visitLines } from "./site-pings.js";

/** A headless browser's own would make every visit a robot's. */
const PHONE =
  "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36";
const MARKUP = '<img src=x onerror="document.title=1">';

const SHOP = transformSync(`document.querySelector("button").onclick = () => {\n  window.order.pay();\n};`, {
  minify: true,
  sourcemap: true,
  sourcefile: "src/pay.js",
});
const HASH_ROUTER = 'if (!location.hash) location.replace("#/");';
const WITH_WEB = `import Glean from "glean-telemetry/web";
  import { exceptions } from "glean-telemetry/plugins/exceptions";
  import { navigation } from "glean-telemetry/plugins/navigation";
  import { webVitals } from "glean-telemetry/plugins/web-vitals";
  const { app, endpoint } = document.currentScript.dataset;
  const plugins = [navigation({ routes: ["/users/:name"] }), webVitals(), exceptions()];
  Glean.initialize(app, true, { serverEndpoint: endpoint, appDisplayVersion: "1.2", plugins });`;

describeInBrowser("chromium", "the Site page", () => {
  let folder, data, collector, browser, webScript;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    data = join(folder, "data");
    mkdirSync(join(folder, "maps/1.2"), { recursive: true });
    writeFileSync(join(folder, "maps/1.2/shop.js.map"), SHOP.map);
    const thrown = [["exception", { type: MARKUP, frames: `${MARKUP}:1:2` }]];
    storeInFiles(data, [
      ...visitLines(["/"], { app: "growing", client: "a", at: march(2) }),
      ...visitLines(["/", encodeURI(`/${MARKUP}`)], { app: "growing", client: "a", at: march(3) }),
      ...visitLines(["/?utm_source=letter"], { app: "growing", client: "b", at: march(3) }),
      ...["growing", "server"].map((app) => siteLine(thrown, { app, at: march(3) })),
    ]);
    [collector, browser, webScript] = await Promise.all([
      serve(["--data", data, "--source-maps", join(folder, "maps")]),
      launchBrowser("chromium"),
      bundle(undefined, { entryPoints: undefined, stdin: { contents: WITH_WEB, resolveDir: root } }),
    ]);
  });
  afterAll(async () => {
    await Promise.all([collector?.stop(), browser?.close()]);
    rmSync(folder, { recursive: true, force: true });
  });

  async function listen(textAt) {
    const server = createServer(({ url }, response) => {
      response.setHeader("Content-Type", url.endsWith(".js") ? "text/javascript" : "text/html");
      response.end(textAt(url));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}`;
  }

  async function newVisitor() {
    const profile = await browser.createBrowserContext();
    onTestFinished(() => profile.close());
    const tab = await profile.newPage();
    await tab.setUserAgent(PHONE);
    return tab;
  }

  async function openDashboards(place) {
    const page = await newVisitor();
    await page.goto(`${collector.link}#${new URLSearchParams(place)}`);
    /** The texts of what `selector` finds in the card of this title, once it has any. */
    const read = (title, selector) =>
      eventually(async () => {
        const texts = await page.$$eval(
          '.panel[aria-busy="false"]',
          (panels, title, selector) =>
            [
              ...panels
                .find((panel) => panel.querySelector("h3").textContent === title)
                .querySelectorAll(selector),
            ].map(({ innerText }) => innerText.replace(/\s+/g, " ").trim()),
          title,
          selector,
        );
        expect(texts.length, title).toBeGreaterThan(0);
        return texts;
      });
    return Object.assign(page, { read });
  }

  test.each([
    ["tag", "pages"],
    ["tag", "routes"],
    ["web", "pages"],
    ["web", "routes"],
  ])("shows two visits, recorded by the %s, to a site of %s", async (entry, kind) => {
    const app = `${entry}-${kind}`;
    const at = kind === "routes" ? "/#" : "";
    const script = entry === "tag" ? `${collector.url}/glean.js` : "/web.js";
    const html = `<!doctype html><title>Shop</title>
      <script defer src="${script}" data-app="${app}" data-version="1.2" data-routes="/users/:name"
        data-endpoint="${collector.url}"></script>
      <a id="pricing" href="${at.slice(1)}/pricing">Pricing</a> <a id="user" href="${at.slice(1)}/users/ada">Me</a>
      <button>Pay</button><script src="/shop.js"></script><script defer src="/router.js"></script>`;
    const files = { "/web.js": webScript, "/shop.js": SHOP.code, "/router.js": at ? HASH_ROUTER : "" };
    const shop = await listen((path) => files[path] ?? html);
    const search = await listen(() => `<a href="${shop}/">The shop</a>`);
    const stored = () => recordsIn(join(data, "pings", app));
    const arrived = (count, ...names) =>
      eventually(() => {
        const pings = [...new Map(stored().map((ping) => [ping.document_id, ping])).values()];
        const events = pings.flatMap(({ payload }) => payload.events ?? []);
        for (const wanted of names) {
          expect(
            events.filter(({ name, extra }) => (extra.name ?? name) === wanted).length,
            wanted,
          ).toBeGreaterThanOrEqual(count);
        }
      });

    const ada = await newVisitor();
    await ada.goto(search);
    for (const [index, link] of ["a", "#pricing", "#user"].entries()) {
      await Promise.all([ada.waitForNavigation(), ada.click(link)]);
      await arrived(index + 1, "page_load");
      await arrived(at ? 1 : index + 1, "TTFB");
    }
    await ada.click("button");
    await arrived(1, "exception");
    const bob = await newVisitor();
    await bob.goto(
      `${shop}${at ? "/" : "/pricing"}?utm_source=letter&utm_campaign=spring${at && "#/pricing"}`,
    );
    await arrived(4, "page_load");
    await arrived(at ? 2 : 4, "TTFB");
    expect(JSON.stringify(stored())).not.toMatch(/\bada\b/);
    const storage = await ada.evaluate(
      () => localStorage.length + sessionStorage.length + document.cookie.length,
    );
    expect(storage > 0).toBe(entry === "web");

    const page = await openDashboards({ app });
    const bounces = (share) => (entry === "web" ? share : "");
    expect(await page.read("In this range", ".tiles > div")).toEqual(
      entry === "web"
        ? [
            "Visitors 2",
            "Visits 2",
            "Views 4",
            "Bounce rate 50%",
            expect.stringMatching(/^Visit length [1-9]/),
          ]
        : ["Visits 2", "Views 4"],
    );
    const ranked = async (title) => (await page.read(title, "li")).sort();
    expect(await ranked("Pages")).toEqual([`${at}/pricing 2`, `${at}/users/:name 1`, "/ 1"].sort());
    expect(await ranked("Entry pages")).toEqual([`/ 1${bounces("0%")}`, `${at}/pricing 1${bounces("100%")}`]);
    expect(await ranked("Sources")).toEqual([
      `${new URL(search).host} 1${bounces("0%")}`,
      `letter 1${bounces("100%")}`,
    ]);
    expect(await ranked("Campaigns")).toEqual([`(none) 1${bounces("0%")}`, `spring 1${bounces("100%")}`]);
    expect([await ranked("Browsers"), await ranked("Devices")]).toEqual([
      [`Chrome 2${bounces("50%")}`],
      [`mobile 2${bounces("50%")}`],
    ]);
    const measured = (await page.read("Vitals by page", "td:first-child")).sort();
    expect(measured).toEqual(at ? ["/", "/#/pricing"] : ["/", "/pricing", "/users/:name"]);
    expect(await page.read("Exceptions", "li")).toEqual([
      expect.stringMatching(/^TypeError src\/pay.js:2 1 thrown (1 clients )?1.2 first version/),
    ]);
  });

  test("a tag that runs twice counts once, and one without data-app says what it needs", async () => {
    const tag = (attributes) => `<script src="${collector.url}/glean.js" ${attributes}></script>`;
    const shop = await listen(
      () => `<title>Shop</title>${['data-app="twice"', 'data-app="twice"', ""].map(tag)}`,
    );
    const tab = await newVisitor();
    const logs = [];
    tab.on("console", (message) => logs.push(message.text()));
    await tab.goto(shop);
    await tab.evaluate(() => history.pushState(null, "", "/next"));
    const views = () =>
      recordsIn(join(data, "pings/twice"))
        .flatMap(({ payload }) => payload.events)
        .flatMap(({ name, extra }) => (name === "page_load" ? new URL(extra.url).pathname : []));
    await eventually(() => expect(views().sort()).toEqual(["/", "/next"]));
    expect(logs).toEqual([expect.stringContaining("needs data-app")]);
  });

  test("has the period before, keeps visitors' text as text, and is filtered by a click", async () => {
    const page = await openDashboards({ app: "growing", from: "2026-03-03", to: "2026-03-03", every: "day" });
    expect((await page.read("In this range", ".tiles > div")).slice(0, 4)).toEqual([
      "Visitors 2 ▲ 100% from 1",
      "Visits 2 ▲ 100% from 1",
      "Views 3 ▲ 200% from 1",
      "Bounce rate 50% ▼ 50 points from 100%",
    ]);
    expect(await page.read("Visitors by day", ".legend li")).toEqual(["The period before", "This range"]);
    expect([
      await page.read("Pages", ".label"),
      await page.read("Exceptions", ".fault"),
      await page.$("main img"),
    ]).toEqual([["/", `/${MARKUP}`], [`${MARKUP} ${MARKUP}:1:2`], null]);

    await page.locator(".ranking ::-p-text(letter)").click();
    await eventually(async () => expect(await page.read("Pages", "li")).toEqual(["/ 1"]));
    await page.locator('[aria-label="Command: Pages"]').click();
    const [command] = await page.read("Pages", ".command pre");
    const { stdout } = await query([
      ...command
        .split(" ")
        .slice(4)
        .map((word) => word.replaceAll("'", "")),
      "--format",
      "json",
    ]);
    expect(JSON.parse(stdout)).toMatchObject([{ page: "/", views: 1 }]);
  });

  test("is not the first page of an application without views, and shows it the tag and its exceptions", async () => {
    const page = await openDashboards({ app: "server" });
    await page.read("In this range", ".tiles");
    expect(await page.$eval("h2", ({ textContent }) => textContent)).toBe("Overview");
    await page.locator("#tabs ::-p-text(Site)").click();
    await page.locator(".fault a").wait();
    expect(await page.$eval(".paste pre", ({ textContent }) => textContent)).toBe(
      `<script defer src="${collector.url}/glean.js" data-app="server"></script>`,
    );
    await page.locator(".fault a").click();
    expect(await page.read("Versions", ".label")).toEqual(["1.0"]);
  });
});
