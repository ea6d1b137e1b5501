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

/** Makes ajv's code a CommonJS module that needs no package. */
async function standalone(contents) {
  const stdin = { contents, resolveDir: root };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: "cjs", write: false });
  return outputFiles[0].text;
}

/**
 * A rollup plugin for CommonJS output. It replaces each export of a `*.validator.ts` with a function that
 * loads the compiled code, from a file of its own, on first use.
 */
export function precompiledValidators() {
  return {
    name: "precompiled-validators",
    async load(id) {
      if (!id.endsWith(".validator.ts")) return null;
      const functions = Object.entries(await evaluate(id)).map(async ([name, validator]) => {
        if (!validator?.standalone) throw new Error(`The export "${name}" was not made by validator().`);
        const fileName = `validators/${name}.cjs`;
        this.emitFile({ type: "asset", fileName, source: await standalone(validator.standalone()) });
        return `let ${name}Compiled;
          export function ${name}(data) {
            ${name}Compiled ??= require("./${fileName}");
            return ${name}Compiled(data) ? [] : ${name}Compiled.errors;
          }`;
      });
      return (await Promise.all(functions)).join("\n");
    },
  };
}
