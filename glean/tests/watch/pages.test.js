import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { serve } from "../analysis/asking.js";
import { storeInFiles } from "../analysis/fleet.js";
import { eventually } from "../collector/collector.js";
import { usePages } from "../collector/viewer-page.js";
import { describeInBrowser } from "../support/browsers.js";
import { boardsFile, createProject, glean } from "./project.js";
import { releaseLines, writeDefinitions } from "./release.js";

const CARDS = [
  "title: Saves, what: app.saves, by: version",
  "title: The release, what: changes, alert: { verdict: stopped }",
  "title: Quiet, what: app.steady, alert: { measure: total, below: 1 }",
];

describeInBrowser("chromium", "boards, releases and alerts", () => {
  const openPage = usePages();
  let project, collector;
  beforeAll(async () => {
    project = createProject(
      { "boards.yaml": boardsFile(...CARDS) },
      mkdtempSync(join(tmpdir(), "glean-test-")),
    );
    storeInFiles(project.data, releaseLines());
    vi.stubEnv("GLEAN_READER_TOKEN", "reader");
    collector = await serve([writeDefinitions(project.folder), ...project.files, "--data", project.data]);
    vi.unstubAllEnvs();
  });
  afterAll(async () => {
    await collector?.stop();
    rmSync(project.folder, { recursive: true, force: true });
  });

  const CHANGED = ".changes > .scrolling tbody";
  const lists = (page, selector, texts) =>
    eventually(async () => expect(await page.texts(selector)).toEqual(texts));

  test("Releases lists the gravest first with their intervals, leads to a chart, and compares other versions", async () => {
    const page = await openPage(`${collector.link}#page=releases`);
    await page.shows(`${CHANGED} tr:first-child`, "app.saves");
    const rows = (await page.texts(`${CHANGED} tr`)).map((text) => text.replace(/\s+/g, " ").trim());
    expect(rows[0]).toBe("stopped app.saves 2 per day 0 per day -100%");
    expect(rows).toContainEqual(
      expect.stringMatching(/^worse app.load \d+ ms \d+ ms \+100% \+[\d.]+% and \+[\d.]+%$/),
    );
    expect(rows).toContainEqual(expect.stringContaining("exceptions[<b>RangeError]"));
    expect(rows.join()).not.toContain("app.steady");
    await page.shows(".uptake tbody", "1.10\t2024-03-10\tthe same day");

    await page.click(`${CHANGED} a`);
    await page.shows("h2", "app.saves");
    expect(decodeURIComponent(page.url())).toMatch(/where=version=1.9&where=version=1.10.*by=version/);
    await page.goBack();
    await page.waitForSelector("select[name=before]");
    await page.select("select[name=before]", "1.10");
    await page.shows(`${CHANGED} tr:first-child`, "app.shares");
  });

  test("the YAML of the built-in cards makes a board that passes the linter", async () => {
    const page = await openPage(`${collector.link}#page=releases&versions=1.9,1.10`);
    await page.waitForFunction(() => document.querySelectorAll(".tools").length === 2);
    const cards = await page.$$eval(".panel", (panels) =>
      panels.map((panel) => {
        [...panel.querySelectorAll(".tools button")]
          .find(({ textContent }) => textContent === "YAML")
          .click();
        return panel.querySelector(".shown pre").textContent;
      }),
    );
    project.write(
      "copied.yaml",
      `$schema: glean-telemetry/boards/1\ncopied:\n  cards:\n${cards.join("\n").replace(/^/gm, "    ")}\n`,
    );
    expect(await glean(project, "glinter", "copied.yaml")).toMatchObject({ status: 0, stderr: "" });
  });

  test("Alerts says what fires and since when, and leads to the board, which follows its file", async () => {
    const page = await openPage(`${collector.link}#page=alerts`);
    await lists(page, "tbody .badge", ["firing", "quiet"]);
    expect((await page.texts("tbody tr"))[0]).toMatch(
      /The release\tteam\t\d+ \w+ \d{4}, .*app\.saves: stopped/s,
    );
    await page.click("tbody a");
    await lists(page, ".panel h3", ["Saves", "The release", "Quiet"]);

    project.write("boards.yaml", boardsFile(...CARDS, "title: Added, what: clients"));
    await eventually(() => expect(collector.output()).toContain("read again"));
    await page.reload();
    await page.shows(".panel h3", "Added");
  });

  test("a reader's link shows the board, and leads to nothing else", async () => {
    const page = await openPage(`${collector.url}/dashboards?token=reader#page=metrics`);
    await page.shows(".panel:first-child", "960");
    await page.shows(`${CHANGED} tr:first-child`, "app.saves");
    expect(page.url()).not.toContain("token");
    const links = await page.$$eval("a", (all) =>
      all.filter((one) => one.checkVisibility()).map(({ href }) => href),
    );
    expect(links.filter((address) => !/api\/board\?|page=board/.test(address))).toEqual([]);
    expect(page.requests.filter((address) => address.includes("api/query"))).toEqual([]);
    expect(await page.evaluate(async () => (await fetch("api/query?what=clients")).status)).toBe(403);
  });
});
