// `npm start`: compiles this sample's YAML, starts the collector and the service, shows the ping, and asks about it.
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const STEP_TIME_LIMIT_MS = 30_000;

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const glean = here("../../dist/cli/glean.cjs");
const definitions = [here("metrics.yaml"), here("pings.yaml")];
const scratch = mkdtempSync(join(tmpdir(), "glean-demo-"));
const data = join(scratch, "pings");
const children = [];

/** Starts a script and shows its output. `printed(pattern)` resolves with the first match in it. */
function start(script, args, env) {
  const child = fork(script, args, {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "inherit", "ipc"],
  });
  children.push(child);
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
    process.stdout.write(chunk);
  });
  child.printed = async (pattern) => {
    const signal = AbortSignal.timeout(STEP_TIME_LIMIT_MS);
    while (!pattern.test(output)) await once(child.stdout, "data", { signal });
    return pattern.exec(output)[0];
  };
  return child;
}

process.on("exit", () => {
  for (const child of children) child.kill();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});

const ADDRESS = /http:\/\/127\.0\.0\.1:\d+(?=\D)/;

console.log("\n1. Compiling metrics.yaml and pings.yaml");
execFileSync(
  process.execPath,
  [glean, "translate", ...definitions, "-f", "javascript", "-o", here("generated")],
  {
    stdio: "inherit",
  },
);

console.log("\n2. Starting the collector");
const collector = start(glean, ["serve", ...definitions, "--port", "0", "--data", data, "--print"]);
const endpoint = await collector.printed(ADDRESS);

console.log("\n3. Starting the service and using it");
const service = start(here("main.js"), [], {
  TELEMETRY_ENDPOINT: endpoint,
  TELEMETRY_DATA: join(scratch, "sdk"),
  PORT: "0",
});
const address = await service.printed(ADDRESS);
for (const [method, path] of [
  ["POST", "/?url=https://example.com/a/long/address"],
  ["GET", "/0"],
  ["GET", "/0"],
  ["GET", "/unknown"],
]) {
  const { status } = await fetch(address + path, { method, redirect: "manual" });
  console.log(`${method} ${path} -> ${status}`);
}

console.log("\n4. Stopping the service, which submits its ping");
service.disconnect();
await Promise.all([once(service, "exit"), collector.printed(/"name": "followed"[^]*\n\}/)]);

const staysOpen = process.argv.includes("--open");
if (!staysOpen) {
  collector.kill();
  await once(collector, "exit");
}

console.log("\n5. Asking what arrived: glean query service.responses metrics.yaml pings.yaml --by label");
execFileSync(
  process.execPath,
  [glean, "query", "service.responses", ...definitions, "--by", "label", "--data", data],
  {
    stdio: "inherit",
  },
);

if (staysOpen) {
  console.log(
    `\nUntil you press Ctrl+C, its charts are at ${await collector.printed(/(?<=Dashboards: ).*(?=\n)/)}`,
  );
  process.once("SIGINT", () => process.exit());
} else {
  console.log("\nTo keep the collector open and see this ping's charts: npm start -- --open");
}
console.log("For dashboards on six weeks of sample data, run glean serve --demo. In this clone:");
console.log("  node dist/cli/glean.cjs serve --demo");
