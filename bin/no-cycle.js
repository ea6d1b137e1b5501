// An ESLint rule against import cycles. That of eslint-plugin-import-x passes over imports of types.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

const importsByFile = new Map();

const resolveImport = (file, specifier) => resolve(dirname(file), specifier.replace(/\.js$/, ".ts"));

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const { importedFiles } = ts.preProcessFile(existsSync(file) ? readFileSync(file, "utf8") : "");
    const own = importedFiles.filter(({ fileName }) => /^\..*\.js$/.test(fileName));
    importsByFile.set(
      file,
      own.map(({ fileName }) => resolveImport(file, fileName)),
    );
  }
  return importsByFile.get(file);
}

/** The files on a way of imports from `file` to `goal`, if there is one. */
function wayTo(goal, file, seen = new Set()) {
  if (file === goal) return [file];
  if (seen.has(file)) return undefined;
  seen.add(file);
  for (const next of importsOf(file)) {
    const way = wayTo(goal, next, seen);
    if (way) return [file, ...way];
  }
  return undefined;
}

export default {
  meta: { type: "problem", schema: [] },
  create({ filename, cwd, report }) {
    const check = ({ source }) => {
      const way = source?.value?.startsWith(".") && wayTo(filename, resolveImport(filename, source.value));
      if (!way) return;
      report({
        node: source,
        message: `Import cycle: ${way.map((file) => relative(cwd, file)).join(" → ")}`,
      });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
