// The steps of samples/README.md, each sample in a clone of its own that has nothing installed or built.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { eventually } from "../collector/collector.js";
import { describeInQml } from "../qt/qml.js";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { launchWithExtensions } from "../webext/extension.js";
import { followIn } from "./walkthrough.js";

const sections = new Map(
  readFileSync(join(root, "samples/README.md"), "utf8")
    .split(/^## /m)
    .slice(1)
    .map((section) => [section.split("\n")[0], section]),
);

/** `npm install` is stood in for by what it leaves. tests/package runs the real one on a clone. */
function runSample(name) {
  const clone = scratchFolder();
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "samples", "package.json"];
  const files = execFileSync("git", listing, { cwd: root, encoding: "utf8" }).split("\0");
  for (const file of files)
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(clone, file));
  return followIn(clone, sections.get(name).split(/^### /m)[0], () => {
    cpSync(join(root, "dist"), join(clone, "dist"), { recursive: true });
    mkdirSync(join(clone, "node_modules"));
    for (const entry of readdirSync(join(root, "node_modules")).filter((entry) => !entry.startsWith(".vite")))
      symlinkSync(join(root, "node_modules", entry), join(clone, "node_modules", entry));
  });
}

const receives = (output, application) =>
  eventually(() => expect(output()).toContain(` received ${application} `));

async function agreeAt(url, button) {
  const browser = await launchBrowser("chromium");
  onTestFinished(() => browser.close());
  const tab = await browser.newPage();
  await tab.goto(url);
  await tab.locator(button).click();
}

test("every sample has a section", () => {
  const folders = readdirSync(join(root, "samples")).filter((name) => name !== "README.md");
  expect([...sections.keys()].sort()).toEqual(folders.sort());
});

test("the Node sample delivers a ping", async () => {
  const { printedBy } = await runSample("node");
  await receives(() => printedBy("demo.js"), "link-shortener");
});

describeInBrowser("chromium", "from a fresh clone", () => {
  test("the shop delivers a ping", async () => {
    const { printedBy } = await runSample("web");
    await agreeAt(/The shop is at (\S+)/.exec(printedBy("demo.js"))[1], "[value=all]");
    await receives(() => printedBy("demo.js"), "seed-shop");
  });

  test("the cookbook delivers a ping", async () => {
    const { printedBy } = await runSample("react");
    await agreeAt(/http:\S+/.exec(printedBy("vite"))[0], "button::-p-text(Allow)");
    await receives(() => printedBy("serve"), "cookbook");
  });

  test("the tea club's funnel runs from its site to its server, and across two browsers", async () => {
    const { project, printedBy } = await runSample("accounts");
    const browser = await launchBrowser("chromium");
    onTestFinished(() => browser.close());
    for (const [before, after] of [
      [["#look"], []],
      [[], ["#order"]],
    ]) {
      const tab = await (await browser.createBrowserContext()).newPage();
      await tab.goto(/The club is at (\S+)/.exec(printedBy("server.js"))[1]);
      for (const control of ["#agree", ...before]) await tab.locator(control).click();
      await tab.locator("[name=name]").fill("Ada");
      await tab.locator("#guest button").click();
      await tab.waitForSelector("#member", { visible: true });
      for (const control of after) await tab.locator(control).click();
    }
    // A headless browser is a robot.
    const question = sections.get("accounts").split(/^### /m)[1].replace("--unit", "--automation $&");
    await eventually(() => followIn(project, question));
  });

  test("the extension delivers a ping", async () => {
    const { project, printedBy } = await runSample("webext");
    const browser = await launchWithExtensions("chromium");
    onTestFinished(() => browser.close());
    const id = await browser.installExtension(join(project, "samples/webext/dist"));
    const popup = await browser.newPage();
    await popup.goto(`chrome-extension://${id}/popup.html`);
    await popup.locator("button").click();
    await receives(() => printedBy("serve"), "word-counter");
  });
});

describeInQml("from a fresh clone, in QML", () => {
  test("the timer delivers a ping", async () => {
    const { printedBy } = await runSample("qt");
    await receives(() => printedBy("serve"), "kitchen-timer");
  });
});
