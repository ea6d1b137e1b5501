import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, vi } from "vitest";
import { gleanCommand } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });

export const DAY_MS = 24 * 60 * 60 * 1000;

/** The environment of a collector whose limits of time pass five times as fast. */
export const HURRIED = {
  NODE_OPTIONS: `--require ${JSON.stringify(fileURLToPath(new URL("fixtures/hurry.cjs", import.meta.url)))}`,
};

export function validPing({ clientId = randomUUID(), ...sections } = {}) {
  return {
    ping_info: { seq: 0, start_time: "2026-03-01T10:00+00:00", end_time: "2026-03-01T10:05+00:00" },
    client_info: {
      client_id: clientId,
      telemetry_sdk_build: "1.0.0",
      app_build: "7",
      app_display_version: "2.1.0",
      first_run_date: "2026-03-01+00:00",
      os: "Linux",
      os_version: "6.1",
      architecture: "x64",
    },
    ...sections,
  };
}

/** Every line of every NDJSON file below `folder`, parsed. */
export function recordsIn(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ndjson"))
    .flatMap((name) => readFileSync(join(folder, name), "utf8").split("\n").filter(Boolean))
    .map((line) => JSON.parse(line));
}

export const idsOf = (records) => records.map(({ document_id }) => document_id).sort();

/** Opens a connection, writes `text` as it is, and gathers what comes back. */
export function rawRequest(port, text) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => socket.destroy());
  let answer = "";
  socket.on("data", (chunk) => (answer += chunk)).write(text);
  return {
    socket,
    answer: () => answer,
    status: () => eventually(() => Number(/^HTTP\/1.1 (\d+)/.exec(answer)[1])),
  };
}

/** The head of a submission, for `rawRequest`. */
export const postHead = (headers, path = `/submit/shop/metrics/1/${randomUUID()}`) =>
  `POST ${path} HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n\r\n`;

/** Runs the built `glean serve` on a free port until the current test ends. `wrapper` is a command to run it in. */
export async function startCollector({
  args = [],
  data = join(scratchFolder(), "data"),
  env,
  wrapper = [],
  command: glean = gleanCommand,
} = {}) {
  const serve = [process.execPath, glean, "serve", "--port", "0", ...(data ? ["--data", data] : [])];
  const [program, ...command] = [...wrapper, ...serve, ...args];
  const child = spawn(program, command, { env: { ...process.env, ...env } });
  const closed = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));

  async function stop(signal = "SIGTERM") {
    child.kill(signal);
    return (await closed)[0];
  }
  onTestFinished(() => stop("SIGKILL"));

  const address = /Listening on http:\S+:(\d+)/;
  await Promise.race([closed, eventually(() => child.exitCode ?? expect(output).toMatch(address))]);
  if (!address.test(output)) throw new Error(`Exited with ${child.exitCode}: ${output}`);
  const port = Number(address.exec(output)[1]);
  const url = `http://127.0.0.1:${port}`;

  /** Posts `body`: text, bytes, or a value to send as JSON. */
  async function send(body, { app = "shop", ping = "metrics", id = randomUUID(), headers } = {}) {
    const response = await fetch(`${url}/submit/${app}/${ping}/1/${id}`, {
      method: "POST",
      body: typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body),
      headers,
    });
    return { id, status: response.status, headers: response.headers, text: await response.text() };
  }

  return {
    url,
    port,
    data,
    pid: child.pid,
    send,
    stop,
    output: () => output,
    stored: () => recordsIn(join(data, "pings")),
    rejected: () => recordsIn(join(data, "rejected")),
    health: async () => (await fetch(`${url}/health`)).json(),
    /** Waits until the health route has this status, and gives the answer's HTTP status. */
    reports: (status) =>
      eventually(async () => {
        const response = await fetch(`${url}/health`);
        expect((await response.json()).status).toBe(status);
        return response.status;
      }),
    says: (pattern) => eventually(() => expect(output).toMatch(pattern)),
    /** The samples of `/metrics`, by their names without the common prefix. */
    async metrics() {
      const samples = (await (await fetch(`${url}/metrics`)).text()).matchAll(
        /^glean_collector_(\S+) (.+)$/gm,
      );
      return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]));
    },
  };
}
