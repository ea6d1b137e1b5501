// Under `exactOptionalPropertyTypes`, which `tsc --init` sets, `{ option: env.X }` needs `option?: T | undefined`.
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { publicModules } from "../../../bin/build/entries.js";
import { root } from "../support/requirements.js";

const DECLARATIONS = join(root, "dist/esm");
const files = publicModules().map((name) => join(DECLARATIONS, `${name}.d.ts`));
const program = ts.createProgram(files, {
  strict: true,
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
  noEmit: true,
  types: [],
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ESNext,
});
const checker = program.getTypeChecker();

const isOurs = (node) => !!node?.getSourceFile().fileName.startsWith(DECLARATIONS);

/** The optional properties that refuse `undefined`, in whatever an application hands to the package. */
function strictOptions() {
  const found = new Set();
  const seen = { true: new Set(), false: new Set() };
  function visit(type, isInput) {
    if (seen[isInput].has(type)) return;
    seen[isInput].add(type);
    const parts = type.isUnionOrIntersection() ? type.types : (type.typeArguments ?? []);
    for (const part of parts) visit(part, isInput);
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      if (!isOurs(signature.declaration)) continue;
      for (const parameter of signature.parameters) visit(checker.getTypeOfSymbol(parameter), !isInput);
      visit(signature.getReturnType(), isInput);
    }
    for (const property of type.getProperties()) {
      const declaration = property.valueDeclaration;
      if (!isOurs(declaration)) continue;
      const isOption = isInput && ts.isPropertySignature(declaration) && declaration.questionToken;
      const written = isOption && checker.getTypeFromTypeNode(declaration.type);
      if (written && !checker.isTypeAssignableTo(checker.getUndefinedType(), written)) {
        found.add(
          `${declaration.parent.name?.text ?? declaration.getSourceFile().fileName}.${property.name}`,
        );
      }
      visit(checker.getTypeOfSymbol(property), isInput);
    }
  }
  for (const file of files) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file));
    for (const symbol of checker.getExportsOfModule(module)) visit(checker.getTypeOfSymbol(symbol), false);
  }
  expect(seen.true.size).toBeGreaterThan(50);
  return [...found].sort();
}

test("each option of every entry point may be undefined", () => {
  // A payload is JSON, which has no `undefined`.
  expect(strictOptions().filter((name) => !/^(PingPayload|PayloadEvent)\./.test(name))).toEqual([]);
});

test("the declarations of every entry point compile under those settings", () => {
  const errors = program
    .getSourceFiles()
    .filter(isOurs)
    .flatMap((file) => program.getSemanticDiagnostics(file));
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe("");
});
