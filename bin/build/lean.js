// What bundlers get unless they build for development: dist/esm again, without what only a reader needs.
import { join, relative } from "node:path";
import { transform } from "esbuild";
import { leanText } from "./lean/edits.js";
import { shortPropertyNames } from "./lean/property-names.js";
import { bundleModules, sdkInput } from "./sdk.js";
import { remove, root } from "./tools.js";
import { createProgram } from "./types.js";

/** The shortest names go to what every site ships. */
const IN_EVERY_SITE = /^(core\/(?!child|features)|platform\/(web|takeover)\/)/;

export default async function buildLean() {
  const program = createProgram(Object.values(sdkInput()));
  const checker = program.getTypeChecker();
  const files = program.getSourceFiles().filter((file) => !file.isDeclarationFile);
  const names = shortPropertyNames(files, checker, ({ fileName }) =>
    IN_EVERY_SITE.test(relative(join(root, "glean/src"), fileName).replaceAll("\\", "/")) ? 100 : 1,
  );

  const lean = {
    name: "lean",
    load: (id) => (id.endsWith(".ts") ? leanText(program.getSourceFile(id), checker) : null),
    async renderChunk(code) {
      const mangleProps = new RegExp(`^(${Object.keys(names).join("|")})$`);
      return (await transform(code, { mangleProps, mangleCache: names })).code;
    },
  };
  remove("dist/lean");
  await bundleModules("dist/lean", [lean]);
}
