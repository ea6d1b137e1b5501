// One minified file for sites without a bundler.
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./tools.js";

const ENTRY = "./glean/src/entry/script.ts";

export default async function buildScript() {
  const options = { absWorkingDir: root, bundle: true, minify: true, target: "es2020" };
  const { metafile } = await build({
    ...options,
    entryPoints: [ENTRY],
    format: "esm",
    write: false,
    metafile: true,
  });
  const names = Object.values(metafile.outputs)[0].exports.join();
  // A page may run the script again, and its metrics belong to the first copy. No namespace object: the code that
  // makes one trips over additions to Object.prototype.
  const contents = `import { ${names} } from "${ENTRY}"; globalThis.GleanTelemetry ??= { ${names} };`;
  await build({
    ...options,
    stdin: { contents, resolveDir: root },
    format: "iife",
    banner: { js: '"use strict";' },
    outfile: join(root, "dist/glean.min.js"),
  });
}
