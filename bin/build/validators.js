// Compiles JSON Schemas at build time. Loading ajv and compiling would take longer than the rest of a run.
import { createRequire } from "node:module";
import { build } from "esbuild";
import { root } from "./tools.js";

/** The exports of a TypeScript module, run here and now. */
export async function evaluate(file) {
  const { outputFiles } = await build({
    entryPoints: [file],
    bundle: true,
    packages: "external",
    platform: "node",
    format: "cjs",
    write: false,
  });
  const module = { exports: {} };
  new Function("module", "require", outputFiles[0].text)(module, createRequire(import.meta.url));
  return module.exports;
}

/** ajv's code is a CommonJS module. It runs on first use, so an unused validator costs nearly nothing. */
function lazyExport([name, validator], index) {
  if (!validator?.standalone) throw new Error(`The export "${name}" was not made by validator().`);
  return `let compiled${index};
    const create${index} = (module) => { ${validator.standalone()}; return module.exports; };
    const validate${index} = (data) => ((compiled${index} ??= create${index}({}))(data) ? [] : compiled${index}.errors);
    export { validate${index} as ${name} };`;
}

/** A rollup plugin that replaces each `*.validator.ts` with the compiled code of its exports. */
export function precompiledValidators() {
  return {
    name: "precompiled-validators",
    async load(id) {
      if (!id.endsWith(".validator.ts")) return null;
      const contents = Object.entries(await evaluate(id))
        .map(lazyExport)
        .join("\n");
      const { outputFiles } = await build({
        stdin: { contents, resolveDir: root },
        bundle: true,
        format: "esm",
        write: false,
      });
      return outputFiles[0].text;
    },
  };
}
