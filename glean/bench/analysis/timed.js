import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const glean = here("../../../dist/cli/glean.cjs");

/** Runs Node with `args`, which must print JSON. Gives that, the time, and the peak of resident memory. */
export async function timed(...args) {
  const startedAt = process.hrtime.bigint();
  const child = spawn(process.execPath, ["-r", here("peak-memory.cjs"), ...args], {
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const [[status], stdout, stderr, kibibytes] = await Promise.all([
    once(child, "close"),
    ...child.stdio.slice(1).map(text),
  ]);
  const nanos = Number(process.hrtime.bigint() - startedAt);
  if (status !== 0) throw new Error(stderr);
  return { nanos, rows: JSON.parse(stdout), megabytes: (kibibytes * 1024) / 1e6 };
}

export const timedQuestion = (question, data, definitions) =>
  timed(glean, "query", ...question.split(" "), definitions, "--data", data, "--format", "json");
