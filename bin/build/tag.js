// The script that the collector serves as /glean.js.
import { join } from "node:path";
import { build } from "esbuild";
import { minify } from "terser";
import { root, write } from "./tools.js";

/** The tag sets its own options, so it needs no advice on them. A production bundle of `/web/lite` has none either. */
const withoutAdvice = {
  name: "without-advice",
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/advice\.js$/ }, () => ({
      path: join(root, "glean/src/core/context/no-advice.ts"),
    })),
};

export default async function buildTag() {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ["glean/src/entry/tag.ts"],
    bundle: true,
    minify: true,
    target: "es2020",
    format: "iife",
    banner: { js: '"use strict";' },
    // The tag runs only in pages, so the code for Node's exceptions can go.
    define: { "globalThis.process": "undefined" },
    plugins: [withoutAdvice],
    write: false,
  });
  // Every visitor loads this, and a second minifier takes off another twentieth.
  const { code } = await minify(outputFiles[0].text, { ecma: 2020, compress: { passes: 2 } });
  write("dist/tag.js", code);
}
