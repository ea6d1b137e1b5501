import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { gleanCommand } from "../support/requirements.js";

export const [ADDRESS, USER_AGENT] = ["192.0.2.77", "Secret-Browser/9.9"];

/** A line as a server logger writes it. `payload` is text, or a value to write as JSON. */
export function logLine({ id = randomUUID(), at = Date.UTC(2024, 2, 1), payload = {}, ...fields } = {}) {
  return JSON.stringify({
    Timestamp: at * 1e6,
    Logger: "shop-glean",
    Type: "glean-server-event",
    Fields: {
      document_namespace: "shop",
      document_type: "events",
      document_version: "1",
      document_id: id,
      user_agent: USER_AGENT,
      ip_address: ADDRESS,
      payload: typeof payload === "string" ? payload : JSON.stringify(payload),
      ...fields,
    },
  });
}

/** Starts `glean import`. `ended` gives its exit code and output. */
export function startImport(args, env) {
  const child = spawn(process.execPath, [gleanCommand, "import", ...args], {
    env: { ...process.env, ...env },
  });
  onTestFinished(() => child.kill("SIGKILL"));
  const ended = Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]);
  return {
    stdin: child.stdin.on("error", () => {}),
    ended: ended.then(([[code], stdout, stderr]) => ({ code, stdout, stderr })),
  };
}

/** Runs `glean import` with these lines on stdin. */
export function runImport(args, lines = [], env) {
  const { stdin, ended } = startImport(args, env);
  stdin.end(lines.join("\n"));
  return ended;
}

/** Enough rejected pings, all of one day, to fill its quota. */
export const floodOfRejected = (fields) =>
  Array.from({ length: 1100 }, () => logLine({ payload: "x".repeat(17_000), ...fields }));
