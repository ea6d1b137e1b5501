import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import commonjs from "@rollup/plugin-commonjs";
import json from "@rollup/plugin-json";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { transform } from "esbuild";
import { rollup } from "rollup";

/** Strips types and lowers syntax to `target`. Checking types is `npm run typecheck`'s job. */
function typescript(target) {
  return {
    name: "typescript",
    resolveId(source, importer) {
      if (!importer?.endsWith(".ts") || !source.startsWith(".")) return null;
      const file = resolve(dirname(importer), source.replace(/\.js$/, ".ts"));
      return existsSync(file) ? file : null;
    },
    async transform(source, id) {
      if (!id.endsWith(".ts")) return null;
      const { code } = await transform(source, {
        loader: "ts",
        target,
        supported: { "dynamic-import": true },
        sourcefile: id,
        tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
      });
      return { code, map: null };
    },
  };
}

/** Extension stores reject a package that has `eval` anywhere. */
export const WITHOUT_EVAL = { "@stdlib/utils-eval": fileURLToPath(new URL("no-eval.cjs", import.meta.url)) };

const withoutEval = { name: "without-eval", resolveId: (id) => WITHOUT_EVAL[id] ?? null };

/** Bundles `input` into `output`. The packages named in `external` stay imports; others are inlined. */
export async function bundle({ input, output, target, external = [], plugins = [] }) {
  const build = await rollup({
    input,
    // Or a module would import a package or a module of ours for no other reason than that one beside it does.
    treeshake: { moduleSideEffects: (id, isExternal) => !isExternal && !id.endsWith(".ts") },
    external: (id) => id.startsWith("node:") || external.some((name) => `${id}/`.startsWith(`${name}/`)),
    plugins: [...plugins, withoutEval, typescript(target), nodeResolve(), commonjs(), json()],
    onwarn(warning) {
      const isOthersCycle = warning.code === "CIRCULAR_DEPENDENCY" && /node_modules/.test(warning.message);
      if (!isOthersCycle) throw new Error(warning.message);
    },
  });
  try {
    return (await build.write(output)).output;
  } finally {
    await build.close();
  }
}
