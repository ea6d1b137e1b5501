import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { eventually, startCollector, validPing } from "../collector/collector.js";
import { describeInBrowser } from "../support/browsers.js";
import { gleanCommand } from "../support/requirements.js";
import { routesOf, serve } from "./asking.js";
import { goTo, settled, useDashboards } from "./dashboard-page.js";
import { AWKWARD, fleet, storeInFiles, writeDefinitions } from "./fleet.js";
import { items } from "./small-store.js";

describeInBrowser("chromium", "the dashboards", () => {
  const openPage = useDashboards();
  let folder, collector;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    // A name that the shown command must quote.
    const data = join(folder, "shop's data");
    storeInFiles(
      data,
      fleet().filter(({ received_at }) => received_at < "2024-02-28"),
    );
    collector = await serve([...writeDefinitions(folder), "--data", data]);
  });
  afterAll(async () => {
    await collector?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  const open = (place) => openPage(collector.link, place);

  /** Opens each card's table and command, as a reader would. */
  const cardsOn = (page) =>
    page.$$eval(".panel", (panels) =>
      panels.map((panel) => {
        const [table, command] = panel.querySelectorAll(".tools button");
        table.click();
        const rows = [...panel.querySelectorAll(".answer tr")].map((row) =>
          [...row.cells].map((cell) => cell.textContent),
        );
        command.click();
        const texts = (selector) => [...panel.querySelectorAll(selector)].map((found) => found.textContent);
        return {
          title: texts("h3")[0],
          rows,
          command: texts(".command pre")[0],
          csv: panel.querySelector(".tools a").href,
          figures: texts(
            ".tiles dd:not(.detail), .ranking .value, .cohorts td, .figure :first-child",
          ).flatMap((text) => text.split(" · ")),
          marks: panel.querySelectorAll(
            '.chart :is([aria-label="rect"], [aria-label="line"], [aria-label="dot"]) > *',
          ).length,
        };
      }),
    );

  /** Runs a shown command in a real shell. */
  async function run(command, flags = "") {
    const line = command.replace("npx --no-install glean", '"$0" "$1"');
    return (await promisify(execFile)("sh", ["-c", `${line} ${flags}`, process.execPath, gleanCommand]))
      .stdout;
  }

  const scope = { from: "2024-02-22", where: `os=${AWKWARD[0]}` };
  test.each([
    [{ page: "overview" }, ["In this range", "Clients", "Versions", "Pings", "Recording errors"]],
    [{ page: "metrics" }, ["Dictionary"]],
    [
      { page: "metric", name: "cart.outcomes", ...scope },
      ["In this range", "Total by day", "Total by key and label"],
    ],
    [
      { page: "metric", name: "cart.latency", every: "week" },
      ["In this range", "Percentiles by week", "Histogram"],
    ],
    [{ page: "metric", name: "cart.viewed" }, ["In this range", "Events by day", "Events by extra.source"]],
    [{ page: "metric", name: "cart.options", by: "nothing" }, ["Values", "Values by day"]],
    [
      { page: "funnels", steps: "cart.viewed,cart.paid", within: "30m", by: "locale" },
      ["Clients at each step"],
    ],
    [{ page: "retention", period: "day" }, ["Clients that came back"]],
    [
      { page: "experiments", name: "cart.items" },
      ["cart.items, beside control", "Clients in each branch", "Active clients by day"],
    ],
  ])("%j shows the numbers that its commands print", async (place, titles) => {
    const page = await open({ app: "shop", ...place });
    const cards = await cardsOn(page);
    expect(cards.map(({ title }) => title)).toEqual(titles);
    for (const { title, rows, command, figures, marks } of cards) {
      const printed = (await run(command))
        .trimEnd()
        .split("\n")
        .map((line) => line.trim().split(/ {2,}/));
      expect(printed.length, title).toBeGreaterThan(1);
      expect(rows, title).toEqual(printed);
      // A period in which nobody came back has no row, and a metric that was never seen no last day.
      expect([...printed.flat(), "0%", "–"], title).toEqual(expect.arrayContaining(figures));
      expect(figures.length + marks, title).toBeGreaterThan(0);
    }
    const [{ csv, command }] = cards;
    // The last digit of a variance depends on the order in which the engine's threads add it up.
    const cutShort = (text) => text.replace(/(\.\d{6})\d+/g, "$1");
    expect(cutShort(await page.evaluate(async (href) => (await fetch(href)).text(), csv))).toBe(
      cutShort(await run(command, "--format csv")),
    );
    expect(page.requests.filter((url) => !url.startsWith(collector.url) && !url.startsWith("data:"))).toEqual(
      [],
    );
  });

  test("every type's page draws, shows text as text, and fits a phone in the dark", async () => {
    const page = await open({ app: "shop" });
    const complaints = [];
    page.on("console", (message) => complaints.push(message.text()));
    await page.setViewport({ width: 360, height: 700 });
    await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: "dark" }]);
    const metrics = [
      "sizes",
      "total",
      "huge",
      "wait",
      "misses",
      "tags",
      "layout",
      "theme",
      "viewed",
      "items",
      "payments",
    ];
    const places = [
      ...["metrics", "funnels", "retention", "experiments", "overview"].map((name) => ({ page: name })),
      { page: "metric", name: "cart.total", by: "os" },
      ...metrics.map((name) => ({ page: "metric", name: `cart.${name}` })),
    ];
    for (const place of places) {
      await goTo(page, place);
      const seen = await page.evaluate(() => ({
        cards: document.querySelectorAll(".panel .tools").length > 0,
        faults: [...document.querySelectorAll(".state, img")].map(({ outerHTML }) => outerHTML),
        overflow: document.documentElement.scrollWidth - innerWidth,
      }));
      expect(seen, JSON.stringify(place)).toEqual({ cards: true, faults: [], overflow: 0 });
    }
    await page.shows(".legend", AWKWARD[1]);
    expect(
      await page.$eval("body", (body) => Number(/\d+/.exec(getComputedStyle(body).backgroundColor))),
    ).toBeLessThan(50);
    expect(complaints).toEqual([]);
  });

  test("by keyboard alone: search the dictionary, open a metric, split it and filter it, all kept in the address", async () => {
    const page = await open({ app: "shop", page: "metrics" });
    async function tabTo(selector, key = "Tab") {
      for (
        let presses = 0;
        !(await page.evaluate((one) => document.activeElement.matches(one), selector));
        presses++
      ) {
        expect(presses, selector).toBeLessThan(60);
        await page.keyboard.press(key);
      }
    }
    expect(await page.texts(".dictionary .warning")).toEqual([
      "not declared",
      "never seen",
      "expired",
      "not declared",
      "never seen",
    ]);
    await tabTo("[name=search]");
    await page.keyboard.type("counter in the");
    expect(await page.texts(".dictionary a")).toEqual(["cart.items"]);
    await tabTo(".dictionary a");
    await page.keyboard.press("Enter");
    await page.shows(".heading", `Items in the cart. ${AWKWARD[1]}`);

    await tabTo("[name=by]");
    await page.keyboard.press("o");
    await page.shows("h3", "Total by os");
    await settled(page);
    expect(await page.evaluate(() => document.activeElement.name)).toBe("by");
    await tabTo("[name=filter]");
    await page.keyboard.press("Enter");
    await page.waitForSelector("[name=dimension]:focus");
    await page.keyboard.press("o");
    await tabTo("[name=value]");
    await page.keyboard.type("Linux\n");
    const listsLinuxOnly = () =>
      eventually(async () => expect(await page.texts(".ranking .label")).toEqual(["Linux"]));
    await listsLinuxOnly();

    expect(page.url()).toBe(
      `${collector.url}/dashboards#app=shop&page=metric&name=cart.items&by=os&where=os%3DLinux`,
    );
    await page.reload();
    await listsLinuxOnly();
    await page.goBack();
    await page.shows(".ranking", "Windows");
  });

  test("a chart spans the chosen range, so that days without pings show as such", async () => {
    const page = await open({ app: "shop", from: "2024-02-01", to: "2024-03-31" });
    const chart = await page.$eval(".chart", (svg) => ({
      ticks: [...svg.querySelectorAll('[aria-label="x-axis tick label"] text')].map(
        (tick) => tick.textContent,
      ),
      lineEnd: svg.querySelector('[aria-label="line"] path').getPointAtLength(1e9).y,
      zero: svg.querySelector('[aria-label="rule"] line').y1.baseVal.value,
    }));
    expect([chart.ticks[0], chart.ticks.at(-1)]).toEqual(["Feb 1", expect.stringMatching(/^Mar /)]);
    expect(chart.lineEnd).toBeCloseTo(chart.zero, 0);
  });

  test("where there is no answer, the page says what to do next", async () => {
    const page = await open({ app: "shop", page: "metric", name: "cart.itmes" });
    await page.shows("[role=alert]", 'Did you mean "cart.items"?');
    await goTo(page, { page: "metric", name: "cart.unused" });
    await page.shows(".state", 'records it, and submits the ping "visit"');
    await goTo(page, { page: "metric", name: "cart.items", from: "2025-01-01" });
    await page.locator("::-p-text(Show all days)").click();
    await page.shows(".tiles", "Total");
  });

  test("a newcomer is asked for the token, gets from no pings to a chart, and is told when the collector is gone", async () => {
    const own = await startCollector();
    const page = await openPage(own.url);
    await Promise.all([page.waitForNavigation(), page.click("#dashboards button")]);
    await page.type("[name=token]", `${(await routesOf(own.output)).token}\n`);
    await page.shows("main", "No pings yet");

    const click = { timestamp: 0, category: "app", name: "clicked", extra: { button: "buy" } };
    await own.send(validPing({ ...items(7), events: [click] }));
    // The page notices the first ping by itself.
    await page.waitForSelector("#scope select");
    await page.locator("::-p-text(Metrics)").click();
    await page.locator("::-p-text(cart.items)").click();
    await page.shows(".tiles", "Total\n7");
    await page.waitForSelector(".chart rect");
    await goTo(page, { page: "metric", name: "app.clicked" });
    await page.select("[name=by]", "extra.button");
    await page.shows(".ranking", "buy");
    await goTo(page, { page: "retention" });
    await page.shows(".note", "pings from a later week");
    await goTo(page, { page: "experiments" });
    await page.shows(".state", "setExperimentActive");

    await own.stop();
    await goTo(page, { page: "overview" });
    await page.shows("[role=alert]", 'Check that "glean serve" is running.');
  });

  test("--demo is marked as sample data, and tells of the first build while it lasts", async () => {
    const demo = await startCollector({ data: null, args: ["--demo"] });
    const page = await openPage((await routesOf(demo.output)).link);
    await page.shows("#progress", "of 42");
    await settled(page);
    expect(await page.$eval("#sample", (mark) => mark.checkVisibility() && mark.textContent)).toContain(
      "Sample data",
    );
    await page.shows(".faults", "TypeError");
    await page.locator("#tabs ::-p-text(Overview)").click();
    await page.shows(".legend", "2.5.0");
    await page.locator("::-p-text(Funnels)").click();
    await page.shows(".funnel", "checkout.completed");
  }, 120_000);
});
