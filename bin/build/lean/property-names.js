// Finds the properties that only the SDK's own code ever names, and gives them short names. No minifier of
// a site can do that: it cannot tell them from those that are public, stored or sent.
import ts from "typescript";

/** Types whose objects stay in memory. Members that are private or `@internal` count wherever they are. */
const IN_MEMORY_TYPES = new Set(
  `Batch Buckets Cell Context Journal Page PingContent PingData Platform PlatformLimits
  Presence RecordedEvent Run Segment Slot Storage Store Tester Timers UploadState WebStorage`.split(/\s+/),
);

/** The application implements these, and its own minified fields must not pass for their internal members. */
const APPLICATION_TYPES = ["Plugin", "Transport"];

/** The commonest letters of minified code come first, as they compress best. */
const LETTERS = [..."etnorisaclupdmfghvybxSwTMECIPkRALODUNBFjGVqHzKWJ_$YXQZ"];

function isInternal(member) {
  const owner = ts.isParameter(member) ? member.parent.parent : member.parent;
  return (
    !member.getSourceFile().isDeclarationFile &&
    !APPLICATION_TYPES.includes(owner.name?.text) &&
    (IN_MEMORY_TYPES.has(owner.name?.text) ||
      !!(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private) ||
      ts.getJSDocTags(member).some((tag) => tag.tagName.text === "internal"))
  );
}

/** An object literal's member is only as internal as the declared member that it stands for. */
const isDeclared = (member) => !ts.isObjectLiteralExpression(member.parent);

/** The declarations that `name` refers to as a property, or nothing if it is no property's name. */
function declarationsOf(name, checker) {
  const { parent } = name;
  const inType = (type) =>
    (type?.isUnion() ? type.types : [type]).flatMap(
      (part) => part?.getProperty(name.text)?.declarations ?? [],
    );

  if (ts.isPropertyAccessExpression(parent) && parent.name === name) {
    return checker.getSymbolAtLocation(name)?.declarations ?? [];
  }
  if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent)) {
    const isKey = !parent.dotDotDotToken && (parent.propertyName ?? parent.name) === name;
    return isKey ? inType(checker.getTypeAtLocation(parent.parent)) : undefined;
  }
  if (parent.name !== name) return undefined;
  if (ts.isObjectLiteralExpression(parent.parent)) {
    // Given to a generic function, a literal is its own contextual type.
    return inType(checker.getContextualType(parent.parent)).filter(isDeclared);
  }
  const isMember =
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent) ||
    ts.isEnumMember(parent) ||
    ts.isParameterPropertyDeclaration(parent, parent.parent);
  return isMember ? [parent] : undefined;
}

/** A name is renamed everywhere or nowhere: one use that the type checker cannot vouch for keeps it. */
export function shortPropertyNames(files, checker, weightOf) {
  const uses = new Map();
  const kept = new Set();
  for (const file of files) {
    const visit = (node) => {
      // Text in code may be a key.
      if (ts.isStringLiteralLike(node) && !ts.isLiteralTypeNode(node.parent)) kept.add(node.text);
      const declarations = ts.isIdentifier(node) && declarationsOf(node, checker);
      if (declarations) {
        if (!declarations.length || !declarations.filter(isDeclared).every(isInternal)) kept.add(node.text);
        uses.set(node.text, (uses.get(node.text) ?? 0) + weightOf(file));
      }
      ts.forEachChild(node, visit);
    };
    visit(file);
  }
  const shortNames = [...LETTERS, ...LETTERS.flatMap((last) => LETTERS.map((first) => first + last))].filter(
    (name) => !uses.has(name) && !kept.has(name),
  );
  const renamed = [...uses].filter(([name]) => !kept.has(name)).sort(([, one], [, other]) => other - one);
  return Object.fromEntries(renamed.map(([name], rank) => [name, shortNames[rank]]));
}
