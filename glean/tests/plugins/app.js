// What the plugin tests share: metrics, an application in this process, and one in a process of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { gunzipSync } from "node:zlib";
import Glean from "glean-telemetry/node";
import { testResetGlean, testUninitializeGlean } from "glean-telemetry/testing";
import { expect, onTestFinished, vi } from "vitest";
import { pipelineViolations } from "../support/ping-schema.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

export const APP_ID = "plugin-test";

/** A metric's definition, as the generator writes it. */
export const meta = (name, more) => ({
  category: "shop",
  name,
  sendInPings: ["usage"],
  lifetime: "ping",
  disabled: false,
  ...more,
});

/** As a plugin, this makes a run the wake-up of an extension's background. */
export const wakingUp = {
  name: "host",
  setUp: (host) => ({ opened: () => void (host.platform.isResumed = true) }),
};

export const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

/** Starts the SDK in this process, on real files. Returns the `dataPath`. */
export function startApp(server, plugins, { enabled = true, dataPath = scratchFolder(), ...config } = {}) {
  Glean.initialize(APP_ID, enabled, { serverEndpoint: server?.url, dataPath, plugins, ...config });
  onTestFinished(() => testUninitializeGlean());
  return dataPath;
}

/** For tests that set the clock: the SDK in test mode. `start` again is a restart on the same storage. */
export function appInMemory() {
  const pings = [];
  const httpClient = {
    async post(url, { payload }) {
      pings.push({ name: url.split("/").at(-3), ...JSON.parse(payload) });
      expect(pipelineViolations(JSON.parse(payload))).toEqual([]);
      return { result: 2, status: 200 };
    },
  };
  onTestFinished(() => testUninitializeGlean());
  return {
    start: (plugins, config) => testResetGlean(APP_ID, true, { httpClient, plugins, ...config }, false),
    async sent(name) {
      await Glean.flush();
      return pings.filter((ping) => ping.name === name);
    },
  };
}

/** The text of each stored file, by name. */
export function storedFiles(dataPath) {
  const files = readdirSync(dataPath, { recursive: true, withFileTypes: true }).filter((file) =>
    file.isFile(),
  );
  return Object.fromEntries(
    files.map((file) => {
      const bytes = readFileSync(join(file.parentPath, file.name));
      return [file.name, (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString()];
    }),
  );
}

export const storedText = (dataPath) => Object.values(storedFiles(dataPath)).join("");

/**
 * Runs `source` as a module in a process of its own, with `Glean` and `meta` in scope. `run(code)` then
 * evaluates code there and waits for it. The process lives until `end` or `kill`.
 */
export async function startProcess(source) {
  const program = `
    import { createInterface } from "node:readline";
    import Glean from "glean-telemetry/node";
    const meta = ${meta};
    ${source};
    console.log("null");
    for await (const line of createInterface(process.stdin)) console.log(JSON.stringify((await eval(line)) ?? null));`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", program], {
    cwd: root,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const kill = () => (child.kill("SIGKILL"), exited);
  onTestFinished(kill);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const answer = async () => JSON.parse((await lines.next()).value);
  await answer();
  return {
    run: (code) => (child.stdin.write(`${code}\n`), answer()),
    end: () => (child.stdin.end(), exited),
    freeze: () => child.kill("SIGSTOP"),
    kill,
  };
}
