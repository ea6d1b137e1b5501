// Usage: node samples/webext/build.js ENDPOINT [FOLDER]. Load the folder as an unpacked or temporary extension.
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const [endpoint, outdir = here("dist")] = process.argv.slice(2);
if (!endpoint) {
  console.error("Give the collector's address, such as the one that `glean serve` prints.");
  process.exit(2);
}

const translate = ["translate", "metrics.yaml", "pings.yaml", "-f", "javascript", "-o", "generated"];
execFileSync(process.execPath, ["../../dist/cli/glean.cjs", ...translate], {
  cwd: here("."),
  stdio: "inherit",
});
await build({
  entryPoints: ["background.js", "content.js", "popup.js"].map(here),
  outdir,
  bundle: true,
  define: { TELEMETRY_ENDPOINT: JSON.stringify(endpoint) },
});
for (const file of ["manifest.json", "popup.html"]) copyFileSync(here(file), join(outdir, file));
