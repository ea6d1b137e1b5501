// Bundlers get dist/esm, a module per source file so that unused ones shake out. Node gets
// dist/cjs, and for `import` a thin wrapper around it: one copy of the code, so one SDK state.
import { basename, join } from "node:path";
import { minify } from "terser";
import { publicModules } from "./entries.js";
import { licencesOf } from "./licences.js";
import { bundle } from "./rollup.js";
import { filesUnder, manifest, remove, root, write } from "./tools.js";

const TARGET = "es2020";

/** Dependencies that `require` cannot load on Node 20 or in Jest, so dist/cjs holds a copy. */
const ESM_ONLY = ["hpke", "jose", "web-vitals"];

/** What dist/cjs requires only at its first use, through a stand-in. */
const STAND_INS = new Map([
  // Loading it takes a fifth of a cold start, and Node has zlib.
  ["fflate", "fflate-on-demand.js"],
  // Loading jose throws where there is no TextEncoder, as in Jest's jsdom.
  ["./encryption/jwe.js", "jwe-on-demand.js"],
]);

const onDemand = {
  name: "on-demand",
  resolveId: (id) => (STAND_INS.has(id) ? join(root, "bin/build", STAND_INS.get(id)) : null),
};

/** A bundler chooses these modules by its export conditions: see `imports` in package.json. */
const byCondition = {
  name: "by-condition",
  resolveId(id, importer) {
    const name = `#${basename(id, ".js")}`;
    return importer && name in manifest.imports ? { id: name, external: true } : null;
  },
};

/** Folds constants and the like, which esbuild leaves to each site's bundle. Names and line breaks stay, for debugging. */
const compressed = {
  name: "compressed",
  renderChunk: (code) =>
    minify(code, {
      module: true,
      ecma: 2020,
      mangle: false,
      // A function that is written as a method cannot be called with `new`, and no property of ours is.
      compress: { passes: 2, reduce_funcs: false, unsafe_methods: true },
      format: { beautify: true, preserve_annotations: true, comments: /webpackIgnore|@vite-ignore/ },
    }),
};

const CONDITIONAL_MODULES = Object.values(manifest.imports)
  .flatMap(Object.values)
  .map((path) => path.slice("./dist/esm/".length, -".js".length));

const sourceOf = (name) => [name, join(root, "glean/src", `${name}.ts`)];

/** Finding and opening a file costs Node more than parsing code that is not needed, so core is two files. */
function chunkOf(id, { getModuleInfo }) {
  if (getModuleInfo(id).isEntry) return undefined;
  if (/core.(base|context|metrics).(?!types|buckets|distribution)|api.reach/.test(id)) return "recording";
  // For `import`, Node first scans the entry's own text for its exports, which is slow.
  if (/platform.node./.test(id)) return "node";
  const isRun =
    /core.(api|authority|link|pings|run|storage|upload).(?!child|consent|answers|calls|toolkit|notes|plugin\.ts|deferred)|platform.[\w-]+\.ts/.test(
      id,
    );
  return isRun ? "run" : undefined;
}

export function wrapperFor({ fileName, exports }) {
  const named = exports.filter((name) => name !== "default");
  return [
    `import cjs from "./${basename(fileName)}";`,
    exports.includes("default") ? "export default cjs.default;" : "",
    named.length ? `export const { ${named.join(", ")} } = cjs;` : "",
    "",
  ].join("\n");
}

const packages = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

/** The source file of each module that runs in an application. */
function sdkInput() {
  const modules = publicModules().filter((name) => !name.startsWith("cli/"));
  return Object.fromEntries(modules.map(sourceOf));
}

export default async function buildSdk() {
  // The declarations beside these files belong to the `types` part.
  for (const file of ["dist/esm", "dist/cjs"].flatMap(filesUnder)) if (/\.m?js$/.test(file)) remove(file);

  await bundle({
    input: { ...sdkInput(), ...Object.fromEntries(CONDITIONAL_MODULES.map(sourceOf)) },
    target: TARGET,
    external: packages,
    plugins: [byCondition, compressed],
    output: {
      dir: join(root, "dist/esm"),
      format: "es",
      preserveModules: true,
      preserveModulesRoot: join(root, "glean/src"),
    },
  });
  const chunks = await bundle({
    input: sdkInput(),
    target: TARGET,
    external: packages.filter((name) => ![...ESM_ONLY, "fflate"].includes(name)),
    plugins: [onDemand],
    output: {
      dir: join(root, "dist/cjs"),
      format: "cjs",
      exports: "named",
      esModule: true,
      dynamicImportInCjs: false,
      hoistTransitiveImports: false,
      manualChunks: chunkOf,
      chunkFileNames: "chunks/[name].js",
    },
  });
  write("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');
  // The script-tag build holds fflate as well.
  write("dist/LICENSES.txt", licencesOf(chunks, "fflate"));
  for (const chunk of chunks.filter(({ isEntry }) => isEntry)) {
    write(`dist/cjs/${chunk.fileName.replace(/\.js$/, ".mjs")}`, wrapperFor(chunk));
  }
}
