// The five ways to write a module of declarations.
import type { Declaration, SdkClass } from "./declarations.js";
import { block, HEADER, string } from "./syntax.js";

export interface Dialect {
  extension: string;
  module(declarations: Declaration[]): string;
  /** A module that exports one `Date`. */
  dateModule(name: string, date: Date): string;
}

type ImportLine = (name: string, quotedPath: string) => string;

const importValue: ImportLine = (name, path) => `import ${name} from ${path};\n`;
const importType: ImportLine = (name, path) => `import type ${name} from ${path};\n`;
const requireValue: ImportLine = (name, path) => `const ${name} = require(${path}).default;\n`;

function imports(declarations: Declaration[], packageName: string, line = importValue): string {
  const classes = new Set<SdkClass>();
  for (const {
    class: own,
    arguments: [, inner],
  } of declarations) {
    classes.add(own);
    if (typeof inner === "object") classes.add(inner);
  }
  const lines = [...classes].map(({ name, path }) => line(name, string(`${packageName}/private/${path}`)));
  return lines.sort().join("");
}

function typeOf({ class: { name }, typeArguments }: Declaration): string {
  return typeArguments.length ? `${name}<${typeArguments.join(", ")}>` : name;
}

export function construction(
  declaration: Declaration,
  callee: string,
  refer = ({ name }: SdkClass): string => name,
): string {
  const values = declaration.arguments.map((item) => (typeof item === "string" ? item : refer(item)));
  return `new ${callee}(${values.join(", ")})`;
}

function exported(declaration: Declaration, callee: string): string {
  const { comment, name, pure } = declaration;
  return `${comment}export const ${name} = ${pure ? "/* @__PURE__ */ " : ""}${construction(declaration, callee)};\n`;
}

/** Reason codes are an object and a type of one name: an `enum` is refused where types are only stripped. */
function types({ type, codes }: Declaration): (string | undefined)[] {
  return [
    type && `export type ${type.name} = ${type.definition};\n`,
    codes && `export type ${codes.name} = (typeof ${codes.name})[keyof typeof ${codes.name}];\n`,
  ];
}

function assemble(
  preamble: string,
  declarations: Declaration[],
  write: (declaration: Declaration) => (string | undefined)[],
): string {
  return [HEADER, preamble, ...declarations.flatMap(write)].filter(Boolean).join("\n");
}

const newDate = (date: Date): string => `new Date(${date.getTime()}); // ${date.toISOString()}\n`;
const exportDate = (name: string, date: Date): string => `${HEADER}\nexport const ${name} = ${newDate(date)}`;

export const typescript = (packageName: string): Dialect => ({
  extension: ".ts",
  dateModule: exportDate,
  module: (declarations) =>
    assemble(imports(declarations, packageName), declarations, (item) => [
      exported(item, typeOf(item)),
      item.codes && `export const ${item.codes.name} = ${block(item.codes.values)} as const;\n`,
      ...types(item),
    ]),
});

export const javascript = (packageName: string): Dialect => ({
  extension: ".js",
  dateModule: exportDate,
  module: (declarations) =>
    assemble(imports(declarations, packageName), declarations, (item) => [
      exported(item, item.class.name),
      item.codes && `export const ${item.codes.name} = ${block(item.codes.values)};\n`,
    ]),
});

export const commonJs = (packageName: string): Dialect => ({
  extension: ".js",
  dateModule: (name, date) => `${HEADER}\nexports.${name} = ${newDate(date)}`,
  module: (declarations) =>
    assemble(imports(declarations, packageName, requireValue), declarations, (item) => [
      `${item.comment}exports.${item.name} = ${construction(item, item.class.name)};\n`,
      item.codes && `exports.${item.codes.name} = ${block(item.codes.values)};\n`,
    ]),
});

/** The types of what `javascript` and `commonJs` write. */
export const declarationFile = (packageName: string): Dialect => ({
  extension: ".d.ts",
  dateModule: (name) => `${HEADER}\nexport declare const ${name}: Date;\n`,
  module: (declarations) =>
    assemble(imports(declarations, packageName, importType), declarations, (item) => [
      `${item.comment}export declare const ${item.name}: ${typeOf(item)};\n`,
      item.codes && `export declare const ${item.codes.name}: Readonly<${block(item.codes.values)}>;\n`,
      ...types(item),
    ]),
});

/** A library script is evaluated once however many components import it, so each ping is registered once. */
export function qml(version: string): Dialect {
  const refer = ({ name }: SdkClass): string => `Glean.Glean._private.${name}`;
  return {
    extension: ".js",
    dateModule: (name, date) => `${HEADER}\n.pragma library\n\nvar ${name} = ${newDate(date)}`,
    module: (declarations) =>
      assemble(`.pragma library\n.import org.mozilla.Glean ${version} as Glean\n`, declarations, (item) => [
        `${item.comment}var ${item.name} = ${construction(item, refer(item.class), refer)};\n`,
        item.codes && `var ${item.codes.name} = ${block(item.codes.values)};\n`,
      ]),
  };
}
