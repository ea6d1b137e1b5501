// The guides to accounts and to erasure, followed step by step.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { eventually, recordsIn } from "../collector/collector.js";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { root } from "../support/requirements.js";
import { follow, followIn } from "./walkthrough.js";

const firstSectionOf = (page) => readFileSync(join(root, "docs/guides", page), "utf8").split(/^## /m)[1];

test("an export and an erasure print what their guide says", async () => {
  const { printedBy } = await follow(firstSectionOf("access-and-erasure.md"));
  expect(printedBy("glean export")).toContain("teapot");
  expect(printedBy("glean export")).not.toContain("kettle");
  expect(printedBy("glean query")).not.toContain("teapot");
});

describeInBrowser("chromium", "the guide to accounts", () => {
  test("leads to a funnel from a site to its server", async () => {
    const [site, server] = firstSectionOf("accounts.md").split(/^### /m);
    const { project, printedBy } = await follow(site);
    const browser = await launchBrowser("chromium");
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    await tab.goto(/http:\S+/.exec(printedBy("vite"))[0]);
    await tab.locator("button").click();
    await eventually(() =>
      expect(JSON.stringify(recordsIn(join(project, "glean-data")))).toContain("joined"),
    );

    const collector = /Listening on (\S+)/.exec(printedBy("glean dev"))[1];
    await followIn(
      project,
      server.replace("http://127.0.0.1:8040", collector).replace("--app api", "$& --automation"),
    );
  });
});
