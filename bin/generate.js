// Compiles the SDK's own metrics.yaml and pings.yaml, and puts each module beside the code that records it. The result
// is checked in, so that the SDK builds without the command. Usage: node bin/generate.js [a folder in place of glean/src]
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { manifest, root } from "./build/tools.js";

/** For each module, the lowest layer that imports it. */
const HOMES = {
  "gleanError.ts": "core/generated",
  "gleanUpload.ts": "core/generated",
  "glean.ts": "page/generated",
};
const DEFAULT_HOME = "plugins/lifecycle/generated";

const output = process.argv[2] ?? join(root, "glean/src");
const translated = mkdtempSync(join(tmpdir(), "glean-generate-"));
const inputs = ["glean/src/metrics.yaml", "glean/src/pings.yaml"];
const command = [manifest.bin.glean, "translate", ...inputs, "--allow-reserved", "-f", "typescript"];
execFileSync(process.execPath, [...command, "-o", translated], { cwd: root, stdio: "inherit" });

for (const home of new Set([...Object.values(HOMES), DEFAULT_HOME])) {
  rmSync(join(output, home), { recursive: true, force: true });
  mkdirSync(join(output, home), { recursive: true });
}
for (const name of readdirSync(translated)) {
  const home = HOMES[name] ?? DEFAULT_HOME;
  const core = posix.relative(home, "core");
  const code = readFileSync(join(translated, name), "utf8")
    .replace(/"glean-telemetry\/private\/metrics\/(\w+)"/g, `"${core}/metrics/types/$1.js"`)
    .replace('"glean-telemetry/private/ping"', `"${core}/ping-type.js"`)
    // Constructing a ping registers it, which importing a plugin must not do.
    .replace(/= new PingType/g, "= () => new PingType");
  writeFileSync(join(output, home, name), code);
}
rmSync(translated, { recursive: true });
