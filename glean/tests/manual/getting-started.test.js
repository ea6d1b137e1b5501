import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { describeInQml } from "../qt/qml.js";
import { describeInBrowser, launchBrowser } from "../support/browsers.js";
import { freePort } from "../support/network.js";
import { root } from "../support/requirements.js";
import { launchWithExtensions } from "../webext/extension.js";
import { follow, followIn } from "./walkthrough.js";

const HEADING = /^## Getting started\n/m;
const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true }).flatMap((name) => (name.endsWith(ending) ? name : []));
const read = (...path) => readFileSync(join(...path), "utf8");
const stepsIn = (page) => read(root, page).split(HEADING)[1].split(/^## /m)[0];

async function expectFirstPing(project) {
  const data = join(project, "glean-data");
  const stored = () =>
    filesIn(data, ".ndjson")
      .map((name) => read(data, name))
      .join();
  await expect.poll(stored, { timeout: 30_000 }).toContain('"app.starts":1');
}

test("no other page has steps that go untried", () => {
  const pages = filesIn(join(root, "docs"), ".md").filter((page) => HEADING.test(read(root, "docs", page)));
  expect(pages.sort()).toEqual(
    ["extensions", "node", "qml", "web"].map((name) => join("guides", `${name}.md`)),
  );
});

test("the README leads from an empty project to the answer behind a chart", async () => {
  const { project, printedBy } = await follow(stepsIn("README.md"));
  await expectFirstPing(project);
  const { origin, searchParams } = new URL(/Dashboards: (\S+)/.exec(printedBy("glean dev"))[1]);
  const headers = { Authorization: `Bearer ${searchParams.get("token")}` };
  const answer = await fetch(`${origin}/api/query?what=app.starts&format=json`, { headers });
  expect(await answer.json()).toMatchObject([{ total: 1, clients: 1 }]);
});

test("the tutorial prints what it says that it will, with no warning", async () => {
  const { printedBy } = await follow(read(root, "docs/tutorial.md"));
  expect(printedBy("notes.saving")).toMatch(/^1\.0 +6 /m);
  expect(printedBy("node main.js")).toBe("");
  expect(printedBy("glean dev")).not.toMatch(/warning/i);
});

test("a Node program delivers its first ping, and a service's requests are in the answer", async () => {
  const page = read(root, "docs/guides/node.md")
    .replaceAll("3000", await freePort())
    .replace("10_000", "200");
  const [steps, question] = page.split(HEADING)[1].split(/^### /m);
  const { project } = await follow(steps);
  await expectFirstPing(project);
  await vi.waitFor(() => followIn(project, question), { timeout: 30_000 });
});

describeInBrowser("chromium", "getting started", () => {
  test("a website delivers its first ping", async () => {
    const { project, printedBy } = await follow(stepsIn("docs/guides/web.md"));
    const browser = await launchBrowser("chromium");
    onTestFinished(() => browser.close());
    await (await browser.newPage()).goto(/http:\S+/.exec(printedBy("vite"))[0]);
    await expectFirstPing(project);
  });

  test("an extension delivers its first ping", async () => {
    const { project } = await follow(stepsIn("docs/guides/extensions.md"));
    const browser = await launchWithExtensions("chromium");
    onTestFinished(() => browser.close());
    await browser.installExtension(join(project, "extension"));
    await expectFirstPing(project);
  });
});

describeInQml("getting started in QML", () => {
  test("an application delivers its first ping", async () => {
    await expectFirstPing((await follow(stepsIn("docs/guides/qml.md"))).project);
  });
});
