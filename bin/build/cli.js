// The command is CommonJS with its parser inlined, because Node starts that fastest.
// Each subcommand is a chunk that loads only when it is run.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";
import { licencesOf } from "./licences.js";
import { bundle } from "./rollup.js";
import { wrapperFor } from "./sdk.js";
import { manifest, remove, root, write } from "./tools.js";
import { evaluate, precompiledValidators } from "./validators.js";

const source = (path) => join(root, "glean/src/cli", path);

/** Leaves less for Node to parse at each start. */
const minified = {
  name: "minified",
  renderChunk: (code) => transform(code, { minify: true, target: "node20" }).then(({ code }) => code),
};

/** js-yaml is one module. With a copy for `migrate`, which writes YAML, the other copy is just a parser. */
const separateYamlWriter = {
  name: "separate-yaml-writer",
  async resolveId(id, importer) {
    if (id !== "js-yaml" || !importer.startsWith(source("migrate"))) return null;
    return `${(await this.resolve(id, importer)).id}?writer`;
  },
  load: (id) => (id.endsWith("?writer") ? readFileSync(id.slice(0, -"?writer".length), "utf8") : null),
};

async function publishSchemas() {
  remove("dist/schemas");
  const { default: schemas } = await evaluate(source("definitions/schemas/published.ts"));
  for (const [name, schema] of Object.entries(schemas)) {
    write(`dist/schemas/${name}`, `${JSON.stringify(schema, null, 2)}\n`);
  }
}

export default async function buildCli() {
  remove("dist/cli");
  const chunks = await bundle({
    input: {
      glean: source("launch.ts"),
      bundler: source("bundler/index.ts"),
    },
    target: "node20",
    // `require` cannot load jose on Node 20.
    external: Object.keys(manifest.dependencies).filter((name) => name !== "jose"),
    plugins: [precompiledValidators(), separateYamlWriter, minified],
    output: {
      dir: join(root, "dist/cli"),
      format: "cjs",
      exports: "named",
      esModule: true,
      hoistTransitiveImports: false,
      // Finding and opening a file costs more than parsing a few kilobytes that are not needed.
      manualChunks: {
        basics: [
          ...["../collector/failure.ts", "../collector/closest.ts", "print.ts"].map(source),
          join(root, "package.json"),
        ],
        compiler: [
          "compile.ts",
          "inputs.ts",
          "diagnostics/report.ts",
          "generate/formats.ts",
          "output/folder.ts",
        ].map(source),
      },
      dynamicImportInCjs: false,
      entryFileNames: "[name].cjs",
      chunkFileNames: "[name].cjs",
      banner: ({ name }) => (name === "glean" ? "#!/usr/bin/env node" : ""),
    },
  });
  chmodSync(join(root, manifest.bin.glean), 0o755);
  write("dist/cli/bundler.mjs", wrapperFor(chunks.find(({ name }) => name === "bundler")));
  // The precompiled validators hold a little of ajv.
  write("dist/cli/LICENSES.txt", licencesOf(chunks, "ajv"));
  await publishSchemas();
}
