// The dashboards on data that is hard to draw, and the controls for each kind of question.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { eventually } from "../collector/collector.js";
import { describeInBrowser } from "../support/browsers.js";
import { serve } from "./asking.js";
import { awkwardLines, longName, writeAwkwardDefinitions } from "./awkward-store.js";
import { after, goTo, settled, useDashboards } from "./dashboard-page.js";
import { storeInFiles } from "./fleet.js";

const MARCH = { app: "shop", from: "2024-03-01", to: "2024-03-30" };
const metric = (name, more) => ({ ...MARCH, page: "metric", name: `cart.${name}`, ...more });

const BOARDS = `$schema: glean-telemetry/boards/1
daily:
  title: Daily
  cards:
    - { title: Stacked, what: clients, by: [day, version], chart: bars, from: "2024-03-02", where: [os=Linux] }
    - { title: Misfit, what: clients, chart: histogram }
`;

const cardOf = (page, title) =>
  page.evaluateHandle(
    (text) =>
      [...document.querySelectorAll(".panel")].find(
        (panel) => panel.querySelector("h3").textContent === text,
      ),
    title,
  );

/** What a card's chart has drawn. */
async function marksOf(page, title) {
  return (await cardOf(page, title)).evaluate((card) => {
    const all = (kind, tag) => [...card.querySelectorAll(`.chart [aria-label="${kind}"] ${tag}`)];
    const style = (mark) => getComputedStyle(mark);
    return {
      bars: all("rect", "rect").map((bar) => ({ isPale: style(bar).fillOpacity < 1 })),
      lines: all("line", "path").map((path) => ({
        points: path.getAttribute("d").split("L").length,
        isDotted: style(path).strokeDasharray !== "none",
      })),
      dots: all("dot", "circle").length,
      ticks: all("y-axis tick label", "text").map(({ textContent }) => textContent),
      legend: [...card.querySelectorAll(".legend button")].map((item) => item.ariaLabel ?? item.textContent),
    };
  });
}

/** Points at one of a chart's bars, and reads the tip. */
async function tipAt(page, title, index) {
  const card = await cardOf(page, title);
  await (await card.$$('.chart [aria-label="rect"] rect')).at(index).hover();
  return eventually(() => card.$eval(".tip:not([hidden])", (tip) => tip.innerText.replace(/\s+/g, " ")));
}

const placeOf = (page) =>
  [...new URLSearchParams(new URL(page.url()).hash.slice(1))].map((pair) => pair.join("=")).sort();
const choose = (page, name, value) => after(page, () => page.select(`[name="${name}"]`, value));
const press = (page, text) => after(page, () => page.locator(`::-p-text(${text})`).click());
const figures = (page) => page.texts(".tiles dd:not(.detail)");

async function addCondition(page, adder, dimension, operator, value) {
  await page.locator(`button[name="${adder}"]:not(.chip)`).click();
  await page.waitForSelector("[name=dimension]");
  await page.select("[name=dimension]", dimension);
  await page.select("[name=operator]", operator);
  await after(page, () => page.type("[name=value]", `${value}\n`));
}

describeInBrowser("chromium", "the dashboards on awkward data", () => {
  const openLink = useDashboards();
  const open = (place) => openLink(collector.link, place);
  let folder, collector;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    storeInFiles(join(folder, "data"), awkwardLines());
    writeFileSync(join(folder, "boards.yaml"), BOARDS);
    collector = await serve([
      ...writeAwkwardDefinitions(folder),
      join(folder, "boards.yaml"),
      "--data",
      join(folder, "data"),
    ]);
  });
  afterAll(async () => {
    await collector?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  test("all 30 versions are drawn and listed, the newest in colour, and none is stacked on another", async () => {
    const page = await open({ ...MARCH, page: "overview" });
    const versions = await marksOf(page, "Versions");
    expect(versions.legend.slice(-5)).toEqual(["27.0", "28.0", "29.0", "30.0", "22 more…"]);
    // No day has more than 24 clients, though nearly each of them ran two versions.
    expect([versions.lines.length, versions.bars, versions.ticks.at(-1)]).toEqual([30, [], "25"]);

    await page.locator("::-p-text(22 more)").click();
    await page.locator('.legend [aria-label="1.0"]').click();
    const alone = await marksOf(page, "Versions");
    expect([alone.legend.length, alone.lines.length, alone.ticks.at(-1)]).toEqual([30, 1, "4"]);
  });

  test("a ranking, its table and its CSV have every value, and long ones wrap on a phone", async () => {
    const page = await open(metric("viewed"));
    await page.setViewport({ width: 360, height: 700 });
    const card = await cardOf(page, "Events by extra.source");
    await page.locator("::-p-text(93 left)").click();
    await card.$eval(".tools button", (table) => table.click());
    const seen = await card.evaluate(async (panel) => ({
      ranked: panel.querySelectorAll(".ranking li").length,
      tabled: panel.querySelectorAll(".answer tbody tr").length,
      saved: (await (await fetch(panel.querySelector(".tools a").href)).text()).trim().split("\n").length - 1,
      clipped: [...panel.querySelectorAll(".label")].filter((label) => label.scrollWidth > label.clientWidth)
        .length,
    }));
    expect(seen).toEqual({ ranked: 101, tabled: 101, saved: 101, clipped: 0 });
    await eventually(async () =>
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360),
    );
  });

  test("a split with too many values shows the largest, and says so", async () => {
    const page = await open(metric("added", { by: "extra.source" }));
    expect((await page.texts(".ranking .label"))[0]).toBe("common");
    expect((await marksOf(page, "Events by day")).legend).toContain("common");
    expect(await page.texts(".failed")).toEqual([]);
    await page.shows(".note", "20,000");
  });

  test("a week that the range cuts looks so, and a line breaks where nothing was measured", async () => {
    const page = await open(metric("payments", { every: "week", by: "nothing" }));
    expect((await marksOf(page, "Total by week")).bars.map(({ isPale }) => isPale)).toEqual([
      true,
      false,
      false,
      false,
      true,
    ]);
    expect(await tipAt(page, "Total by week", 0)).toContain("Only Mar 1 to Mar 3");

    await goTo(page, metric("misses", { every: "week" }));
    expect((await marksOf(page, "Ratio by week")).lines.filter(({ isDotted }) => isDotted)).toHaveLength(2);

    await goTo(page, metric("latency", { by: "os" }));
    await choose(page, "statistic", "p95");
    const { lines, dots } = await marksOf(page, "95th percentile by day");
    expect(lines.map(({ points }) => points)).toEqual([10, 1, 4, 5]);
    expect(dots).toBe(20);

    await goTo(page, { page: "metric", name: "cart.once" });
    await page.shows(".note", "Nothing has been counted since Mon, Mar 4, 2024.");

    await goTo(page, {
      app: "blog",
      page: "overview",
      from: "2024-03-10",
      to: "2024-03-10",
      "time-zone": "America/New_York",
    });
    // The two hours with a ping are neighbours, and then come the first and the last hour without one.
    expect((await marksOf(page, "Clients")).lines[0].points).toBe(4);
  });

  test("retention shows the periods in which nobody came back, and goes past day 14", async () => {
    const page = await open({ ...MARCH, page: "retention", where: "os=Haiku" });
    expect(await page.texts(".cohorts td")).toEqual(["1", "0%", "0%", "0%"]);
    expect(await page.texts(".cohorts .cut")).toEqual(["0%"]);
    await goTo(page, { ...MARCH, page: "retention", period: "day" });
    expect((await page.texts(".cohorts thead th")).at(-1)).toBe("Day 29");
  });

  test("a bar spans its bucket, a definition's unit is not converted, and a rate changes by points", async () => {
    const page = await open(metric("spread"));
    expect(await tipAt(page, "Histogram", -1)).toBe("698 to 999 Samples 302");
    await goTo(page, metric("holdings"));
    expect((await figures(page))[0]).toBe("3 share");
    expect((await marksOf(page, "Percentiles by day")).ticks).toEqual(["0", "1", "2", "3"]);
    await goTo(page, metric("age"));
    expect((await figures(page))[0]).toMatch(/^4\d\d day$/);
    await goTo(page, { ...MARCH, page: "experiments", name: "cart.misses" });
    await page.shows(
      ".branches",
      "+10 points\nBetween +2.8 points and +17.2 points\n+33.3% relative to the baseline",
    );
  });

  test("dual labels show both, and a click on a row filters the page by it", async () => {
    const page = await open(metric("outcomes"));
    expect((await marksOf(page, "Total by day")).legend).toEqual([
      "home · failed",
      "home · ok",
      "search · failed",
      "search · ok",
    ]);
    const [total] = await page.texts(".ranking .value");
    await after(page, () => page.click(".ranking a"));
    expect(await page.texts(".chip span")).toEqual([expect.stringMatching(/^key is /), "label is ok"]);
    expect((await figures(page))[0]).toBe(total);
  });

  test("the tabs, Back and a change of application keep what still applies", async () => {
    const page = await open({ app: "shop", page: "funnels", steps: "cart.paid", where: "os=Linux" });
    await choose(page, "range", "7d");
    await press(page, "Retention");
    expect(placeOf(page)).toEqual(["app=shop", "last=7d", "page=retention", "where=os=Linux"]);
    await press(page, "Funnels");
    expect(placeOf(page)).toContain("steps=cart.paid");

    const where = ["os=Linux", "version=20.0", `label=${longName(3)}`];
    await goTo(page, { page: "metric", name: "cart.payments", where });
    await press(page, "Overview");
    expect([await page.texts(".chip span"), await page.texts(".failed")]).toEqual([
      ["os is Linux", "version is 20.0"],
      [],
    ]);
    await after(page, () => page.goBack());
    await choose(page, "app", "blog");
    expect(placeOf(page)).toEqual(["app=blog", "page=metrics", "where=os=Linux"]);

    await goTo(page, { page: "metrics" });
    await after(page, () => page.locator("::-p-text(cart.viewed)").click());
    expect(await page.evaluate(() => scrollY)).toBe(0);
    await after(page, () => page.goBack());
    await eventually(async () => expect(await page.evaluate(() => scrollY)).toBeGreaterThan(500));

    await Promise.all([page.waitForNavigation(), page.$eval('#tabs [href="."]', (tab) => tab.click())]);
    await Promise.all([page.waitForNavigation(), page.click("#dashboards button")]);
    await settled(page);
    expect(placeOf(page)).toEqual(["app=shop", "page=metrics"]);
  });

  test("the scope bar has zones, hours, conditions, and several applications", async () => {
    const page = await open({ app: "shop", page: "overview", from: "2024-03-04", to: "2024-03-04" });
    await choose(page, "time-zone", "Asia/Tokyo");
    expect(await tipAt(page, "Pings", 0)).toContain("Mar 4, 2024, 21:00");
    expect(await figures(page)).toEqual(["9", "4", "17"]);
    await choose(page, "join-app", "blog");
    expect((await figures(page))[2]).toBe("18");

    await goTo(page, { page: "overview" });
    await addCondition(page, "filter", "browser", "!=", "Safari");
    expect((await figures(page))[0]).toBe("16");
    await addCondition(page, "filter", "metric.cart.theme", "~", "ark");
    expect((await figures(page))[0]).toBe("4");
  });

  test("every page that counts clients can count accounts, and says so", async () => {
    const page = await open({ ...MARCH, page: "overview", where: "os=Linux" });
    await choose(page, "unit", "account");
    await page.shows(".tiles", "Accounts\n12");
    const texts = {
      Metrics: "12\nAccounts",
      Funnels: "Accounts at each step",
      Retention: "New accounts",
      Experiments: "Accounts in each branch",
      Releases: "share of the day's accounts",
      Site: "Exceptions",
    };
    for (const [tab, text] of Object.entries(texts)) {
      await press(page, tab);
      await page.shows("main", text);
      expect(await page.texts(".failed"), tab).toEqual([]);
    }
    expect(placeOf(page)).toContain("unit=account");
  });

  test("an event has its numeric extras and their weight, and a funnel its conditions and intervals", async () => {
    const page = await open(metric("paid"));
    await choose(page, "of", "extra.cents");
    await choose(page, "weight", "client");
    // The 18 clients that pay each have their own amount.
    await page.shows(".tiles", "Mean\n1,266.67");

    await goTo(page, { page: "funnels", steps: "cart.viewed,cart.paid" });
    await addCondition(page, "condition-0", "extra.source", "=", "search");
    expect(await page.texts(".funnel .value")).toEqual(["4 · 100%", "3 · 75%"]);
    await after(page, () => page.click(".steps .chip"));
    await choose(page, "by", "experiment.trial");
    await page.shows(".branches", "+42.3 points\nBetween +6.5 points and +78.1 points");
  });

  test("the dictionary marks what is disabled or near its end, and descriptions are Markdown", async () => {
    const page = await open({ ...MARCH, page: "metrics" });
    const marks = await page.$$eval(".dictionary .name", (names) =>
      Object.fromEntries(names.map((name) => [name.firstChild.textContent, name.lastChild.textContent])),
    );
    expect(marks).toMatchObject({
      "cart.harmful": "disabled",
      "cart.past": "expired in version 29",
      "cart.near": "expires in version 31",
      "cart.far": "never seen",
    });
    await goTo(page, metric("once"));
    expect(await page.texts(".description :is(strong, code, li)")).toEqual([
      "once",
      "lab",
      "one <b>item</b>",
      "a picture",
    ]);
    expect(
      await page.$$eval(".description a", (links) => links.map(({ href }) => new URL(href).protocol)),
    ).toEqual(["https:", "https:"]);
    expect(await page.$$(".description :is(img, b)")).toEqual([]);
  });

  test("what identifies a person is neither offered nor drawn unasked, and mistakes name controls", async () => {
    const page = await open(metric("owner"));
    expect(await page.texts("main")).toEqual([expect.not.stringMatching(/account-|metric\.cart\.owner/)]);
    await press(page, "Show the values");
    await page.shows(".ranking", "account-");

    await goTo(page, { page: "overview", last: "soon" });
    await page.shows(".failed", "The range takes a time such as");
  });

  test("a board's card says its range, and gets no chart that does not fit its answer", async () => {
    const page = await open({ app: "shop", page: "board" });
    expect(await page.texts(".terms")).toEqual(["Since 2024-03-02 · os is Linux", "All days"]);
    expect((await marksOf(page, "Stacked")).bars).toEqual([]);
    await page.shows(".failed", "A histogram needs a question by bucket.");
  });
});
