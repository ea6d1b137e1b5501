// Starts main.ts from the bytecode that the build saved, since compiling the command takes a fifth of a
// short run. Any other Node compiles the source as usual. Nothing is written at run time.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

const bytecodeFolder = join(__dirname, "bytecode", `${process.version}-${process.platform}-${process.arch}`);
const modules = new Map<string, { exports: unknown }>();

/** What has been compiled, by the file where the build is to save it. */
export const scripts = new Map<string, Script>();

/** The `require` of the command's own files. */
function load(id: string): unknown {
  if (!id.startsWith("./")) return module.require(id);
  if (!modules.has(id)) {
    const [filename, bytecode] = [join(__dirname, id), join(bytecodeFolder, `${id}.bin`)];
    const code = `(function (module, exports, require, __filename, __dirname) {${readFileSync(filename, "utf8")}\n})`;
    const script = new Script(code, {
      filename,
      cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
    });
    const loaded = { exports: {} };
    scripts.set(bytecode, script);
    modules.set(id, loaded);
    script.runInThisContext()(loaded, loaded.exports, load, filename, __dirname);
  }
  return modules.get(id)!.exports;
}

// In a short run, optimizing the YAML parser costs more than it saves, so V8 is told to wait longer. This
// is the flag of Node 20's V8; others would complain of it.
const isShortRun = ["translate", "glinter", "dump"].includes(process.argv[2]!);
if (isShortRun && process.versions.v8.startsWith("11.3.")) setFlagsFromString("--interrupt-budget=1000000");

load("./main.cjs");
