// `node samples/web/demo.js`: starts a collector and serves the shop, until Ctrl+C.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { createServer } from "vite";

const root = fileURLToPath(new URL(".", import.meta.url));
const data = mkdtempSync(join(tmpdir(), "glean-shop-"));

const command = [
  "../../dist/cli/glean.cjs",
  "serve",
  "metrics.yaml",
  "pings.yaml",
  "--port",
  "0",
  "--data",
  data,
];
const collector = spawn(process.execPath, command, { cwd: root, stdio: ["ignore", "pipe", "inherit"] });
collector.on("exit", (code) => process.exit(code ?? 1));
process.on("SIGINT", () => process.exit());
process.on("exit", () => {
  collector.kill();
  rmSync(data, { recursive: true, force: true, maxRetries: 5 });
});

process.env.COLLECTOR_URL = await new Promise((resolve) => {
  createInterface(collector.stdout).on("line", (line) => {
    console.log(line);
    const address = /http:\/\/127\.0\.0\.1:\d+/.exec(line);
    if (address) resolve(address[0]);
  });
});

const shop = await (await createServer({ root })).listen();
console.log(`The shop is at ${shop.resolvedUrls.local[0]}`);
