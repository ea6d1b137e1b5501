// The command is CommonJS with its parser inlined, because Node starts that fastest.
// Each subcommand is a chunk that loads only when it is run.
import { chmodSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { transform } from "esbuild";
import { bundle } from "./rollup.js";
import { wrapperFor } from "./sdk.js";
import { manifest, read, remove, root, write } from "./tools.js";
import { evaluate, precompiledValidators } from "./validators.js";

/** Leaves less for Node to parse at each start. */
const minified = {
  name: "minified",
  renderChunk: (code) => transform(code, { minify: true, target: "node20" }).then(({ code }) => code),
};

/** The licences of the packages whose code is in `chunks`. */
function licencesOf(chunks) {
  const inlined = chunks.flatMap(({ moduleIds }) => moduleIds);
  const folders = new Set(
    inlined.flatMap((id) => /node_modules\/[^/]+/.exec(id.replaceAll("\\", "/")) ?? []),
  );
  // The precompiled validators hold a little of ajv.
  return [...folders.add("node_modules/ajv")].sort().map((folder) => {
    const licence = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${basename(folder)}\n\n${read(`${folder}/${licence}`)}`;
  });
}

async function publishSchemas() {
  remove("dist/schemas");
  const { default: schemas } = await evaluate(join(root, "glean/src/cli/definitions/schemas/published.ts"));
  for (const [name, schema] of Object.entries(schemas)) {
    write(`dist/schemas/${name}`, `${JSON.stringify(schema, null, 2)}\n`);
  }
}

export default async function buildCli() {
  remove("dist/cli");
  const chunks = await bundle({
    input: {
      glean: join(root, "glean/src/cli/main.ts"),
      bundler: join(root, "glean/src/cli/bundler/index.ts"),
    },
    target: "node20",
    // `require` cannot load jose on Node 20.
    external: Object.keys(manifest.dependencies).filter((name) => name !== "jose"),
    plugins: [precompiledValidators(), minified],
    output: {
      dir: join(root, "dist/cli"),
      format: "cjs",
      exports: "named",
      esModule: true,
      hoistTransitiveImports: false,
      dynamicImportInCjs: false,
      entryFileNames: "[name].cjs",
      chunkFileNames: "[name].cjs",
      banner: ({ name }) => (name === "glean" ? "#!/usr/bin/env node" : ""),
    },
  });
  chmodSync(join(root, manifest.bin.glean), 0o755);
  write("dist/cli/bundler.mjs", wrapperFor(chunks.find(({ name }) => name === "bundler")));
  write("dist/cli/LICENSES.txt", licencesOf(chunks).join("\n\n"));
  await publishSchemas();
}
