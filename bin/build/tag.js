// The script that the collector serves as /glean.js.
import { build } from "esbuild";
import { root } from "./tools.js";

export default async function buildTag() {
  await build({
    absWorkingDir: root,
    entryPoints: ["glean/src/entry/tag.ts"],
    outfile: "dist/tag.js",
    bundle: true,
    minify: true,
    target: "es2020",
    format: "iife",
    banner: { js: '"use strict";' },
  });
}
