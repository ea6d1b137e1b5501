// The command, the collector and the SDK on Node for Windows, under Wine.
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { follow } from "../manual/walkthrough.js";
import { findExecutable } from "../support/browsers.js";
import { startPingServer } from "../support/ping-server.js";
import { describeIf, gleanCommand, root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { startWindows, windowsPath } from "./support/wine.js";

const NO_WINE = "Wine is not installed; on Debian: apt-get install wine wine64";

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

describeIf(findExecutable("wine"), NO_WINE, "on Windows", () => {
  vi.setConfig({ testTimeout: 180_000 });
  let windows;
  beforeAll(async () => void (windows = await startWindows()));
  afterAll(() => windows?.remove());

  const glean = (cwd, ...args) => windows.node([windowsPath(gleanCommand), ...args], cwd);

  async function serve(cwd) {
    const collector = glean(cwd, "serve", "--port", "0", "--data", "Données");
    const url = await eventually(() => {
      expect(collector.output()).toMatch(/http:\/\/127\.0\.0\.1:\d+/);
      return /http:\/\/127\.0\.0\.1:\d+/.exec(collector.output())[0];
    });
    async function send(ping, client_id) {
      const time = "2026-01-01T00:00+00:00";
      const body = JSON.stringify({
        ping_info: { seq: 0, start_time: time, end_time: time },
        client_info: {
          ...{ client_id, app_build: "1", app_display_version: "1", first_run_date: "2026-01-01+00:00" },
          ...{ os: "Windows", os_version: "10", architecture: "x64", telemetry_sdk_build: "1.0.0" },
        },
        metrics: { counter: { "app.starts": 1 } },
      });
      const { status } = await fetch(`${url}/submit/app/${ping}/1/${randomUUID()}`, { method: "POST", body });
      expect(status).toBe(200);
    }
    return { ...collector, url, send };
  }

  test("the README's first steps lead to the answer behind a chart", async () => {
    const steps = readFileSync(join(root, "README.md"), "utf8")
      .split(/^## /m)
      .find((part) => part.startsWith("Getting started"));
    // The package for Windows has no npm, so this does the work of `npx`.
    const launch = (project, command) =>
      windows.node(
        command
          .replace("npx --no-install glean", "node node_modules/glean-telemetry/dist/cli/glean.cjs")
          .split(" ")
          .slice(1),
        project,
      );
    const { printedBy } = await follow(steps, launch);
    const { origin, searchParams } = new URL(/Dashboards: (\S+)/.exec(printedBy("glean dev"))[1]);
    const headers = { Authorization: `Bearer ${searchParams.get("token")}` };
    await eventually(async () => {
      const answer = await fetch(`${origin}/api/query?what=app.starts&format=json`, { headers });
      expect(await answer.json()).toMatchObject([{ total: 1, clients: 1 }]);
    });
  });

  test("the collector is healthy, and keeps out another that spells its folder differently", async () => {
    const folder = scratchFolder();
    const { url } = await serve(folder);
    expect((await fetch(`${url}/health`)).status).toBe(200);
    const other = glean(folder, "serve", "--port", "0", "--data", "DONNÉES");
    await eventually(() => expect(other.output()).toContain("Another collector is using"));
  });

  test("a deletion waits for a program that has the file open, and reaches the answers", async () => {
    const folder = scratchFolder();
    const { send, output } = await serve(folder);
    const [leaver, stayer] = [randomUUID(), randomUUID()];
    for (const client of [leaver, stayer]) await send("usage", client);
    async function total() {
      const query = glean(folder, "query", "app.starts", "--data", "Données", "--by", "day");
      expect(await query.ended, query.output()).toBe(0);
      return /^\d{4}-\d\d-\d\d +(\d+)/m.exec(query.output())?.[1];
    }
    expect(await total()).toBe("2");

    const pings = join(folder, "Données/pings/app/usage");
    const [name] = readdirSync(pings);
    // Like a virus scanner, it lets go a moment after the collector has written the file's replacement.
    const scan = `const fs = require("fs"); fs.openSync("${name}", "r"); console.log("open");
      setInterval(() => fs.readdirSync(".").length > 1 && setTimeout(process.exit, 200), 10);`;
    const scanner = windows.node(["-e", scan], pings);
    await eventually(() => expect(scanner.output()).toContain("open"));
    await send("deletion-request", leaver);
    await eventually(() => expect(readFileSync(join(pings, name), "utf8")).not.toContain(leaver));
    expect([await scanner.ended, await total()]).toEqual([0, "1"]);
    expect(output()).not.toMatch(/EPERM|EBUSY/);
  });

  test("what a killed program left is sent once by the programs that start next", async () => {
    let status = 503;
    const [folder, server] = [scratchFolder(), await startPingServer({ respond: () => status })];
    writeFileSync(
      join(folder, "app.cjs"),
      `const load = (path) => require("module").createRequire(${JSON.stringify(windowsPath(join(root, "package.json")))})("glean-telemetry/" + path).default;
       const [Glean, Counter, Ping] = ["node", "private/metrics/counter", "private/ping"].map(load);
       const count = new Counter({ category: "app", name: "count", sendInPings: ["usage"], lifetime: "ping" });
       const usage = new Ping({ name: "usage", includeClientId: true });
       Glean.initialize("app", true, { serverEndpoint: "${server.url}" });
       count.add(Number(process.argv[2]));
       usage.submit();
       if (process.argv[3]) {
         count.add(10);
         Glean.flush().then(() => require("fs").writeFileSync("stored", ""));
         setInterval(() => {}, 1000);
       } else Glean.shutdown();`,
    );
    const victim = windows.node(["app.cjs", "1", "stay"], folder);
    await eventually(() => expect(existsSync(join(folder, "stored")), victim.output()).toBe(true));
    await victim.kill();

    status = 200;
    const heirs = [100, 1000].map((amount) => windows.node(["app.cjs", `${amount}`], folder));
    for (const heir of heirs) expect([await heir.ended, heir.output()]).toEqual([0, ""]);
    const payloads = server.accepted().map(({ payload }) => payload);
    expect(payloads.reduce((sum, { metrics }) => sum + metrics.counter["app.count"], 0)).toBe(1111);
    const clients = new Set(payloads.map(({ client_info }) => `${client_info.os} ${client_info.client_id}`));
    expect([...clients]).toEqual([expect.stringMatching(/^Windows /)]);
  });
});
