// One minified file for sites without a bundler.
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./tools.js";

export default async function buildScript() {
  await build({
    entryPoints: [join(root, "glean/src/entry/script.ts")],
    outfile: join(root, "dist/glean.min.js"),
    bundle: true,
    minify: true,
    target: "es2020",
    format: "iife",
    globalName: "GleanTelemetry",
  });
}
