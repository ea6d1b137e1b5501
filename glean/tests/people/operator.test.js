// Commands on a store that is another user's, read-only, or on a full disk.
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { logLine, runImport } from "../collector/logs.js";
import { gleanCommand, root } from "../support/requirements.js";
import { client } from "./history.js";
import { storeOfFiles } from "./stores.js";

const isRoot = process.getuid?.() === 0;
const COLLECTOR_UID = 61_234;

test("the sample unit has a user that others can act as", () => {
  const unit = readFileSync(join(root, "samples/collector/glean-collector.service"), "utf8");
  const [, user] = /^User=(\S+)$/m.exec(unit);
  expect(unit).not.toMatch(/^DynamicUser=/m);
  for (const text of [unit, readFileSync(join(root, "docs/guides/collector-operations.md"), "utf8")])
    expect(text).toMatch(new RegExp(`useradd .* ${user}\\n[^]*sudo -u ${user} `));
});

test.runIf(isRoot)("root's forget leaves all files the collector's, and root's import warns", async () => {
  const store = await storeOfFiles([client()(0, { account: "ada" }), client()(1)]);
  execFileSync("chown", ["-R", `${COLLECTOR_UID}:${COLLECTOR_UID}`, store.data]);
  expect((await store.run("forget", "--id", "account=ada")).code).toBe(0);
  const owners = readdirSync(store.data, { recursive: true }).map(
    (name) => statSync(join(store.data, name)).uid,
  );
  expect(new Set(owners)).toEqual(new Set([COLLECTOR_UID]));
  expect((await runImport(store.flags, [logLine()])).stderr).toContain(`chown -R ${COLLECTOR_UID}`);
});

/** In a namespace of its own, a process may mount what nobody else sees. */
const inNamespace = (script, ...args) =>
  spawnSync("unshare", ["-rm", "sh", "-ec", script, ...args], { encoding: "utf8" });
const canMount = inNamespace("mount -t tmpfs none /mnt").status === 0;

test.runIf(canMount).each([
  ["read-only", "mount -o remount,ro /mnt", /read-only file system/i],
  ["on a full disk", "cat /dev/zero > /mnt/filler 2> /dev/null || true", /no space left/i],
])("a store that is %s answers and exports, and forget names the cause", async (_, spoil, cause) => {
  const { data, definitions } = await storeOfFiles([client()(0, { account: "ada" })]);
  const script = `mount -t tmpfs -o size=256k none /mnt; cp -r "$0"/. /mnt; ${spoil}; exec "$@" --data /mnt`;
  const run = (command, ...flags) =>
    inNamespace(
      script,
      data,
      process.execPath,
      gleanCommand,
      ...command.split(" "),
      ...definitions,
      ...flags,
    );
  const { stdout, stderr } = run("query clients", "--format", "json");
  expect(stderr).toContain("no cache is kept");
  expect(JSON.parse(stdout)).toMatchObject([{ clients: 1 }]);
  expect(run("export", "--id", "account=ada").stdout).toContain('"ada"');
  expect(run("forget", "--id", "account=ada")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(cause),
  });
});
