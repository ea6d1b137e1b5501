// Prints the built package's public declarations, without comments. `npm run api` checks the result in, so
// that every change to the API shows in a diff.
import { join, relative } from "node:path";
import ts from "typescript";
import { publicModules } from "./build/entries.js";
import { root } from "./build/tools.js";

const declarations = join(root, "dist/esm");
const entries = publicModules().sort();
const fileOf = (name) => join(declarations, `${name}.d.ts`);
const program = ts.createProgram(entries.map(fileOf), {
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  types: [],
});
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

/** Each top-level statement that a public name leads to. */
const reached = new Set();

function reach(symbol) {
  const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  for (const declaration of target.declarations ?? []) {
    const statement = ts.findAncestor(declaration, (node) => node.parent && ts.isSourceFile(node.parent));
    const isOurs = statement && !relative(declarations, statement.getSourceFile().fileName).startsWith("..");
    if (!isOurs || reached.has(statement)) continue;
    reached.add(statement);
    visit(statement);
  }
}

function visit(node) {
  const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
  if (symbol) reach(symbol);
  ts.forEachChild(node, visit);
}

console.log("# Exports\n");
for (const name of entries) {
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(fileOf(name))),
  );
  exported.forEach(reach);
  for (const exportedName of exported.map((symbol) => symbol.name).sort())
    console.log(`${name}: ${exportedName}`);
}

console.log("\n# Declarations");
const printed = [...reached].map((statement) =>
  printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(default )?(declare )?/, "")
    .replace(/^ +private .*\n/gm, ""),
);
for (const text of printed.sort()) console.log(`\n${text}`);
