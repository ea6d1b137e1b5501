// Qt warns on the application's console of each variable that is named above its declaration, even inside a
// function that runs later. This moves those declarations to the top of their scope.
import { Linter } from "eslint";

/** Each edit is a range of the text and what replaces it. */
function editsFor({ name, defs: [definition], scope }) {
  const { kind, range, declarations } = definition.parent;
  const body = scope.type === "function" ? scope.block.body : scope.block;
  const top = body.range[0] + 1;
  if (body.type !== "BlockStatement") throw new Error(`QML would warn of "${name}": declare it earlier.`);
  if (kind === "var") return [[top, top, ` var ${name};`]];
  if (declarations.length > 1 || definition.node.id.type !== "Identifier") {
    throw new Error(`QML would warn of "${name}": declare it earlier, or on its own.`);
  }
  return [
    [top, top, ` let ${name};`],
    [range[0], definition.node.range[0], ""],
  ];
}

function isNamedEarly({ defs: [definition], references }) {
  return (
    definition?.type === "Variable" &&
    references.some(({ identifier }) => identifier.range[0] < definition.name.range[0])
  );
}

export function declareEarly(code) {
  const edits = [];
  const find = {
    create({ sourceCode }) {
      const variables = sourceCode.scopeManager.scopes.flatMap((scope) => scope.variables);
      edits.push(...variables.filter(isNamedEarly).flatMap(editsFor));
      return {};
    },
  };
  const problems = new Linter().verify(code, {
    languageOptions: { ecmaVersion: 2016, sourceType: "script" },
    linterOptions: { noInlineConfig: true },
    plugins: { qml: { rules: { find } } },
    rules: { "qml/find": "error" },
  });
  if (problems[0]?.fatal) throw new Error(`The QML bundle is not ES2016: ${problems[0].message}`);
  return edits
    .sort((one, other) => other[0] - one[0])
    .reduce((text, [start, end, replacement]) => text.slice(0, start) + replacement + text.slice(end), code);
}
