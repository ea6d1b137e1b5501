// Small applications on the built package, each in a real process.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { root } from "./requirements.js";

const PRELUDE = `
  const Glean = require("glean-telemetry/node").default;
  const metric = (type, name, overrides, ...rest) =>
    new (require("glean-telemetry/private/metrics/" + type).default)(
      { category: "sample", name, sendInPings: ["usage"], lifetime: "ping", disabled: false, ...overrides }, ...rest);
  const usage = new (require("glean-telemetry/private/ping").default)({ name: "usage", includeClientId: true });
  const count = metric("counter", "count");
  const total = metric("counter", "total", { lifetime: "user" });
  const step = metric("event", "step", {}, ["id"]);
  const tick = metric("event", "tick", { sendInPings: ["events"] }, ["id"]);
  const say = (text) => require("fs").writeSync(1, text + "\\n");
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const heard = () => new Promise((resolve) => process.stdin.once("data", resolve));
`;

/**
 * Runs `body`, which has the prelude's names and `start(enabled, overrides)` to initialize with `config`.
 * `launcher` is a command that runs Node in turn.
 */
export function spawnApp(body, config, { env, launcher = [] } = {}) {
  const start = `(enabled = true, more) => Glean.initialize("app", enabled, { ...${JSON.stringify(config)}, ...more })`;
  const script = `${PRELUDE} const start = ${start}; (async () => { ${body} })();`;
  const [command, ...args] = [...launcher, process.execPath, "-e", script];
  const child = spawn(command, args, { cwd: root, env: { ...process.env, ...env } });
  const app = { child, stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (app[stream] += chunk));
  app.ended = once(child, "close").then(([code, signal]) => Object.assign(app, { code, signal }));
  app.said = (text) => vi.waitFor(() => expect(app.stdout).toContain(text), { timeout: 30_000, interval: 5 });
  app.tell = () => child.stdin.end("go");
  app.kill = (signal = "SIGKILL") => (child.kill(signal), app.ended);
  onTestFinished(() => void child.kill("SIGKILL"));
  return app;
}

/** Runs `body` to its end, which must be a clean one. */
export async function runApp(body, config, options) {
  const app = await spawnApp(body, config, options).ended;
  expect(app.code, app.stderr).toBe(0);
  return app;
}

/** Submits what is stored, and waits for it to be sent. */
export const submitLeftovers = (config) => runApp("start(); usage.submit(); await Glean.shutdown();", config);

export const storageFolder = (dataPath) => join(dataPath, "app/v1");

export const storedFiles = (dataPath, prefix = "") =>
  readdirSync(storageFolder(dataPath))
    .filter((name) => name.startsWith(prefix))
    .map((name) => join(storageFolder(dataPath), name));

export const counterOf = ({ payload }, name) => payload.metrics?.counter?.[`sample.${name}`] ?? 0;

export const sumOf = (pings, name) => pings.reduce((sum, ping) => sum + counterOf(ping, name), 0);

export const eventIds = (pings, name) =>
  pings
    .flatMap(({ payload }) => payload.events ?? [])
    .flatMap((event) => (event.name === name ? event.extra.id : []));

export const clientIds = (pings) => [...new Set(pings.map(({ payload }) => payload.client_info.client_id))];
