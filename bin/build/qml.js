// The QML module: one library script, and the qmldir that names it.
import { join, relative, resolve } from "node:path";
import { build } from "esbuild";
import { declareEarly } from "./declare-early.js";
import { read, remove, root, write } from "./tools.js";

const OUTPUT = "dist/qml/org/mozilla/Glean";
const MODULE_VERSION = "1.0";
const source = (path) => join(root, "glean/src", path);

/** What QML's engine lacks or gets wrong, and what takes its place. */
const SUBSTITUTES = {
  "platform/timer.js": "platform/qt/timer.ts",
  "core/base/sort-by.js": "platform/qt/sort-by.ts",
};

const substitute = {
  name: "substitute",
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, resolveDir }) => {
      const name = path.startsWith(".") ? relative(source("."), resolve(resolveDir, path)) : path;
      const other = SUBSTITUTES[name.replaceAll("\\", "/")];
      return other && { path: source(other) };
    });
  },
};

/** A QML library script that has the exports of the module `entry` as its members. */
export async function bundleForQml(entry) {
  const options = {
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    write: false,
    target: "es2016",
    inject: ["stringify", "crypto", "performance"].map((name) => source(`platform/qt/${name}.ts`)),
    plugins: [substitute],
    // Without the project's `strict`: in strict mode the engine throws on a negative index.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
  };
  const [{ outputFiles }, { metafile }] = await Promise.all([
    build({ ...options, format: "iife", globalName: "_bundle" }),
    build({ ...options, format: "esm", metafile: true }),
  ]);
  const members = Object.values(metafile.outputs)[0].exports.map(
    (name) => `var ${name} = _bundle.${name};\n`,
  );
  return `.pragma library\n\n${declareEarly(outputFiles[0].text)}\n${members.join("")}`;
}

export default async function buildQml() {
  remove("dist/qml");
  write(`${OUTPUT}/glean.js`, await bundleForQml(source("entry/qt.ts")));
  write(`${OUTPUT}/qmldir`, `module org.mozilla.Glean\nGlean ${MODULE_VERSION} glean.js\n`);
  write(`${OUTPUT}/LICENSES.txt`, `${read("LICENSE")}\n\nfflate\n\n${read("node_modules/fflate/LICENSE")}`);
}
