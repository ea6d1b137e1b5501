import { join } from "node:path";
import { expect, test } from "vitest";
import { inOrder } from "../../src/collector/analysis/changes/version-names.js";
import { query } from "../analysis/asking.js";
import { storeInFiles } from "../analysis/fleet.js";
import { changesContract } from "../contracts/changes.js";
import { boardsFile, createProject, glean } from "./project.js";

const { shop, folder } = changesContract((lines, folder) => {
  storeInFiles(join(folder, "glean-data"), lines);
  return ["--data", join(folder, "glean-data")];
});

test("--fail-on makes the exit code 3, and the table shows each row in its own unit", async () => {
  const ask = (...flags) => query(["changes", ...shop(), ...flags]);
  expect(await ask("--fail-on", "worse,stopped")).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/app\.start +300 ms +300 ms/),
  });
  expect((await ask("--fail-on", "worse,stopped", "--versions", "1.9,1.11-beta")).code).toBe(0);
  expect(await ask("--fail-on", "wrose")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"worse"'),
  });
  expect(await ask("--versions", "1.9,1.100")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"1.10"'),
  });
  expect(await ask("--where", "version=1.9", "--format", "json")).toMatchObject({
    code: 0,
    stdout: "[]\n",
    stderr: expect.stringContaining("nothing to compare"),
  });
});

test("an alert on verdicts counts a new fault as worse, and not one that stopped as stopped", async () => {
  const card = (verdict) => `title: ${verdict}, what: changes, app: shop, alert: { verdict: ${verdict} }`;
  const project = createProject({ "boards.yaml": boardsFile(card("stopped"), card("worse")) }, folder());
  const { status, stdout } = await glean(project, "watch", "*.yaml");
  expect(status).toBe(3);
  expect(stdout).toContain("Firing: stopped (board team): app.saves: stopped (-100%)\n");
  expect(stdout).toMatch(/Firing: worse \(board team\): errors\[app.heap\]: new; .*; and 2 more\n/);
});

test.for([
  [["1.9", "1.10", "2.0.0-beta", "2.0.0", "v2.0.1+5"], "numbers", -1],
  [["9f3c", "12ab", "0c77"], "arrival", 1],
])("the versions %j are put in order by their %s", ([names, , direction]) => {
  const versions = names.map((name, at) => ({ name, firstArrival: at * direction }));
  expect(inOrder(versions.toReversed())).toEqual(versions);
});
