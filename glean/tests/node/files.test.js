import { chownSync, lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { clientIds, runApp, submitLeftovers, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const RUN = "start(); count.add(); total.add(); usage.submit(); count.add(); await Glean.shutdown();";

// Only root can give a folder to another user.
describe.runIf(process.geteuid?.() === 0)("as root, in another user's environment", () => {
  const USER = 12_345;
  const ownersIn = (folder) => [
    ...new Set(readdirSync(folder, { recursive: true }).map((name) => lstatSync(join(folder, name)).uid)),
  ];

  async function setUp() {
    const [server, home, rootsHome] = [await startPingServer(), scratchFolder(), scratchFolder()];
    chownSync(home, USER, USER);
    const run = (env, dataPath, prelude = "") =>
      runApp(
        `require("os").userInfo = () => ({ homedir: ${JSON.stringify(rootsHome)} }); ${prelude} ${RUN}`,
        { serverEndpoint: server.url, dataPath },
        { env: { XDG_STATE_HOME: "", SUDO_UID: "", ...env } },
      );
    return { server, home, rootsHome, run };
  }

  test.each([
    ["sudo has kept HOME", (home) => ({ HOME: home, SUDO_UID: `${USER}` })],
    [
      "sudo has kept XDG_STATE_HOME",
      (home) => ({ XDG_STATE_HOME: join(home, "state"), SUDO_UID: `${USER}` }),
    ],
    ["su has kept HOME", (home) => ({ HOME: home })],
  ])("data goes to root's own home when %s", async (_when, envFor) => {
    const { server, home, rootsHome, run } = await setUp();
    await run(envFor(home));
    const { stderr } = await run(envFor(home));
    expect([stderr, ownersIn(home), ownersIn(rootsHome)]).toEqual(["", [], [0]]);
    expect([sumOf(server.accepted(), "count"), clientIds(server.accepted()).length]).toEqual([3, 1]);
  });

  test("a dataPath in the user's home is the user's, who carries on with it", async () => {
    const { server, home, run } = await setUp();
    const dataPath = join(home, ".tool/telemetry");
    await run({ SUDO_UID: `${USER}` }, dataPath);
    expect(ownersIn(home)).toEqual([USER]);
    const { stderr } = await run({}, dataPath, `process.setgid(${USER}); process.setuid(${USER});`);
    expect([stderr, sumOf(server.accepted(), "count"), clientIds(server.accepted()).length]).toEqual([
      "",
      3,
      1,
    ]);
  });

  test("a folder that root has there already stays in use", async () => {
    const { server, home, run } = await setUp();
    chownSync(home, 0, 0);
    await run({ HOME: home });
    chownSync(home, USER, USER);
    await run({ HOME: home, SUDO_UID: `${USER}` });
    expect([sumOf(server.accepted(), "count"), clientIds(server.accepted()).length]).toEqual([3, 1]);
  });
});

describe("a refused rename", () => {
  /** As on Windows, while a virus scanner has the file open. */
  const refusing = (code, condition) => `
    const fs = require("fs"), { renameSync } = fs, { wait } = Atomics;
    let calls = 0, blockedMs = 0;
    Atomics.wait = (...parameters) => (blockedMs += parameters[3], wait(...parameters));
    fs.renameSync = (...paths) => {
      if (calls++, ${condition}) throw Object.assign(new Error("${code}: refused"), { code: "${code}" });
      renameSync(...paths);
    };`;

  test.each(["EPERM", "EACCES", "EBUSY"])("with %s is tried again, and nothing is lost", async (code) => {
    const server = await startPingServer();
    const config = { serverEndpoint: server.url, dataPath: scratchFolder() };
    const { stderr } = await runApp(refusing(code, "calls % 4") + RUN, config);
    await submitLeftovers(config);
    expect([stderr, sumOf(server.accepted(), "count"), clientIds(server.accepted()).length]).toEqual([
      "",
      2,
      1,
    ]);
  });

  test("that lasts is a problem, and is not waited for again and again", async () => {
    const server = await startPingServer();
    const { stdout, stderr } = await runApp(
      `${refusing("EPERM", "true")}
       start(); for (let n = 0; n < 20; n++) { count.add(); usage.submit(); await Glean.flush(); } say(blockedMs);`,
      { serverEndpoint: server.url, dataPath: scratchFolder() },
    );
    expect([stderr, sumOf(server.accepted(), "count")]).toEqual([expect.stringContaining("EPERM"), 20]);
    expect(Number(stdout)).toBeLessThanOrEqual(1_000);
  });
});
