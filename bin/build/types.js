// Declarations go beside both builds: TypeScript takes a file's module kind from the nearest package.json.
import { join, relative } from "node:path";
import ts from "typescript";
import { publicModules } from "./entries.js";
import { filesUnder, remove, root, write } from "./tools.js";

const BUILDS = ["dist/esm", "dist/cjs"];

function createProgram(files, moreOptions) {
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  return ts.createProgram(files, { ...options, ...moreOptions });
}

export default function buildTypes() {
  const rootDir = join(root, "glean/src");
  const program = createProgram(
    publicModules().map((name) => join(rootDir, `${name}.ts`)),
    { rootDir, noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true },
  );

  for (const file of BUILDS.flatMap(filesUnder)) if (file.endsWith(".d.ts")) remove(file);
  const { diagnostics } = program.emit(undefined, (file, text) => {
    for (const build of BUILDS) write(join(build, relative(rootDir, file)), text);
  });
  if (diagnostics.length) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
