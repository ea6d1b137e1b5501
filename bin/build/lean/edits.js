// The changes to a source file's text that make it lean. Each is a node and the text that replaces it.
import ts from "typescript";

/** The value of an enum's member, or of a module's constant that is a number or a text. */
function constantOf(node, checker) {
  if (ts.isPropertyAccessExpression(node)) {
    const member = checker.getSymbolAtLocation(node)?.valueDeclaration;
    return member && ts.isEnumMember(member) ? checker.getConstantValue(member) : undefined;
  }
  if (!ts.isIdentifier(node) || node.parent.name === node || !ts.isExpression(node)) return undefined;
  const symbol = checker.getSymbolAtLocation(node);
  const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const declaration = target?.valueDeclaration;
  const isModuleConstant =
    declaration &&
    ts.isVariableDeclaration(declaration) &&
    declaration.parent.flags & ts.NodeFlags.Const &&
    ts.isSourceFile(declaration.parent.parent.parent);
  return isModuleConstant && declaration.initializer ? valueOf(declaration.initializer, checker) : undefined;
}

const OPERATORS = { "*": (a, b) => a * b, "/": (a, b) => a / b };

function valueOf(node, checker) {
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (ts.isStringLiteral(node)) return node.text;
  if (!ts.isBinaryExpression(node)) return constantOf(node, checker);
  const operands = [node.left, node.right].map((operand) => valueOf(operand, checker));
  return operands.includes(undefined) ? undefined : OPERATORS[node.operatorToken.getText()]?.(...operands);
}

const isHint = (parameter) => parameter?.type?.getText() === "Hint";

/** The file with constants written out where they are used, and without hints (see core/ambient.ts). */
export function leanText(file, checker) {
  const textOf = (node) => {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isTypeNode(node)) {
      return node.getText();
    }
    const constant = ts.isBinaryExpression(node) ? valueOf(node, checker) : constantOf(node, checker);
    if (constant !== undefined) return `(${JSON.stringify(constant)})`;

    if (ts.isCallExpression(node)) {
      if (node.expression.getText() === "explained") return textOf(node.arguments[0]);
      const parameters = checker.getResolvedSignature(node)?.declaration?.parameters ?? [];
      if (parameters.some(isHint)) {
        const kept = node.arguments.slice(0, parameters.findIndex(isHint));
        return `${textOf(node.expression)}(${kept.map(textOf).join()})`;
      }
    }
    if (ts.isParameter(node) && isHint(node)) return "";

    let text = "";
    let position = node.getStart();
    ts.forEachChild(node, (child) => {
      text += file.text.slice(position, child.getStart()) + textOf(child);
      position = child.end;
    });
    return text + file.text.slice(position, node.end);
  };
  return textOf(file);
}
