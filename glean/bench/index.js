// `npm run bench [-- name...]`: runs the benchmarks in turn, and exits with 1 if any target was missed.
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const BENCHMARKS = [
  "node",
  "service",
  "requests",
  "browser",
  "size",
  "child",
  "soak",
  "command",
  "collector",
  "analysis",
  "site",
  "changes",
  "live-day",
  "clickhouse",
  "people",
];

const requested = process.argv.length > 2 ? process.argv.slice(2) : BENCHMARKS;
if (!requested.every((name) => BENCHMARKS.includes(name))) {
  console.error(`The benchmarks are: ${BENCHMARKS.join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}`);
const missed = requested.filter((name) => {
  console.log(`\n# ${name}`);
  const script = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  return spawnSync(process.execPath, [script], { stdio: "inherit" }).status !== 0;
});
console.log(missed.length ? `\nTargets were missed in: ${missed.join(", ")}.` : "\nEvery target holds.");
process.exitCode = missed.length ? 1 : 0;
