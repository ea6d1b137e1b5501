import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { describeWithShared, gleanCommand, root, sharedPath } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const SETS_THAT_PASS_LINT = 19;
const recorder = fileURLToPath(new URL("record-everything.js", import.meta.url));

const node = (args, cwd) => promisify(execFile)(process.execPath, args, { cwd });

function passingSets() {
  const expectation = (name) => sharedPath("corpus", name, "expected.json");
  return readdirSync(sharedPath("corpus"))
    .filter((name) => existsSync(expectation(name)))
    .map((name) => ({ name, ...JSON.parse(readFileSync(expectation(name), "utf8")) }))
    .filter(({ glinter }) => glinter.exit_code === 0);
}

/** `ping identifier` for each metric and event in the payloads. */
function arrivals(pings) {
  return pings.flatMap(({ name, payload }) => [
    ...Object.values(payload.metrics ?? {}).flatMap((section) =>
      Object.keys(section).map((id) => `${name} ${id}`),
    ),
    ...(payload.events ?? []).map((event) => `${name} ${event.category}.${event.name}`),
  ]);
}

describeWithShared("real projects' definitions", () => {
  const sets = existsSync(sharedPath("corpus")) ? passingSets() : [];

  test("are all here", () => expect(sets).toHaveLength(SETS_THAT_PASS_LINT));

  test.each(sets)(
    "$name compiles, loads, and delivers each metric in valid pings",
    async ({ name, files, flags, inventory }) => {
      const server = await startPingServer();
      const folder = scratchFolder();
      mkdirSync(join(folder, "node_modules"));
      symlinkSync(root, join(folder, "node_modules/glean-telemetry"), "junction");
      writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
      writeFileSync(join(folder, "inventory.json"), JSON.stringify(inventory));
      await node(
        [gleanCommand, "translate", ...flags, ...files, "-f", "javascript", "-o", join(folder, "generated")],
        sharedPath("corpus", name),
      );

      const { stderr } = await node([recorder, server.url], folder);
      const expected = Object.entries(inventory.metrics).flatMap(([id, metric]) =>
        metric.send_in_pings.map((ping) => `${ping} ${id}`),
      );
      const arrived = arrivals(server.accepted()).filter(
        (line) => !line.endsWith("glean.ping.uploader_capabilities"),
      );
      expect([stderr, arrived.sort()]).toEqual(["", expected.sort()]);
    },
  );
});
