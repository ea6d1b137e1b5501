// Compiles the SDK's own metrics.yaml and pings.yaml into glean/src/core/generated. The result is checked
// in, so that the SDK builds without the command. Usage: node bin/generate.js [output folder]
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { manifest, root } from "./build/tools.js";

const output = process.argv[2] ?? join(root, "glean/src/core/generated");
mkdirSync(output, { recursive: true });
for (const name of readdirSync(output)) if (name.endsWith(".ts")) rmSync(join(output, name));

const inputs = ["glean/src/metrics.yaml", "glean/src/pings.yaml"];
const command = [manifest.bin.glean, "translate", ...inputs, "--allow-reserved", "-f", "typescript"];
execFileSync(process.execPath, [...command, "-o", output], { cwd: root, stdio: "inherit" });

for (const file of readdirSync(output).map((name) => join(output, name))) {
  const code = readFileSync(file, "utf8")
    .replace(/"glean-telemetry\/private\/metrics\/(\w+)"/g, '"../metrics/types/$1.js"')
    .replace('"glean-telemetry/private/ping"', '"../ping-type.js"')
    // Constructing a ping registers it, which importing a plugin must not do.
    .replace(/= new PingType/g, "= () => new PingType");
  writeFileSync(file, code);
}
