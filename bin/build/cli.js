// The command is CommonJS with its parser inlined, because Node starts that fastest.
// Each subcommand is a chunk that loads only when it is run.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./rollup.js";
import { manifest, remove, root } from "./tools.js";

export default async function buildCli() {
  remove("dist/cli");
  await bundle({
    input: { glean: join(root, "glean/src/cli/main.ts") },
    target: "node20",
    external: Object.keys(manifest.dependencies),
    output: {
      dir: join(root, "dist/cli"),
      format: "cjs",
      dynamicImportInCjs: false,
      entryFileNames: "[name].cjs",
      chunkFileNames: "[name].cjs",
      banner: ({ name }) => (name === "glean" ? "#!/usr/bin/env node" : ""),
    },
  });
  chmodSync(join(root, manifest.bin.glean), 0o755);
}
