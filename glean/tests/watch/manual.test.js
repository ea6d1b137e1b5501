import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support/requirements.js";
import { createProject, glean, storePings } from "./project.js";

/** Gives a project with the guide's boards file, and the guide's examples of output. */
async function follow(guide) {
  const page = readFileSync(join(root, "docs/guides", guide), "utf8");
  const blocks = (language) =>
    [...page.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(([, text]) => text);
  const project = createProject({});
  await glean(project, "init");
  project.write("boards.yaml", blocks("yaml")[0]);
  return { project, boards: blocks("yaml")[0], outputs: blocks("text") };
}

test("the guide to alerts gives the output that it shows", async () => {
  const { project, outputs } = await follow("alerts.md");
  storePings(project, [{}]);
  expect(outputs).toContain((await glean(project, "watch", "*.yaml")).stdout);
});

test("the guide's board passes the linter, and a slip in it is reported as shown", async () => {
  const { project, boards, outputs } = await follow("boards.md");
  expect((await glean(project, "glinter", "*.yaml")).status).toBe(0);
  project.write("boards.yaml", boards.replace("app.starts", "app.start"));
  expect(outputs).toContain((await glean(project, "glinter", "*.yaml")).stderr);
});
