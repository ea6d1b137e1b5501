// The two ways to ask: the command, and the routes of a running collector.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { expect } from "vitest";
import { eventually } from "../collector/collector.js";
import { gleanCommand } from "../support/requirements.js";

/** Runs `glean query`. Never rejects. */
export function query(args, { command = gleanCommand, ...options } = {}) {
  return new Promise((resolve) =>
    execFile(
      process.execPath,
      [command, "query", ...args],
      { maxBuffer: 1 << 26, ...options },
      (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
    ),
  );
}

/** The rows that the command prints, which must succeed. */
export async function queryRows(...args) {
  const { code, stdout, stderr } = await query([...args, "--format", "json"]);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** The link that a collector printed, and a function that asks its routes with the token in it. */
export async function routesOf(output) {
  const [, link, url, token] = await eventually(() => [
    .../Dashboards: ((\S+)\/dashboards\?token=(\S+))\n/.exec(output()),
  ]);
  const get = (path) => fetch(`${url}/${path}`, { headers: { Authorization: `Bearer ${token}` } });
  /** A list among `flags` stands for a repeated one. */
  const ask = (what, flags = {}) => {
    const pairs = Object.entries({ what, ...flags }).flatMap(([name, values]) =>
      [values].flat().map((value) => [name, value]),
    );
    return get(`api/query?${new URLSearchParams(pairs)}`);
  };
  return { link, url, token, get, ask };
}

/** A collector for a whole suite. */
export async function serve(args) {
  const child = spawn(process.execPath, [gleanCommand, "serve", "--port", "0", ...args], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  let output = "";
  child.stdout.on("data", (text) => (output += text));
  return { ...(await routesOf(() => output)), output: () => output, stop: () => (child.kill(), exited) };
}
