const RESERVED_WORDS = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export
  exports extends false finally for function if implements import in instanceof interface let new null
  package private protected public require return static super switch this throw true try typeof undefined
  var void while with yield`.split(/\s+/),
);

export function pascalCase(name: string): string {
  return name.toLowerCase().replace(/(?:^[._-]*|[._-]+)(.?)/gs, (_, first: string) => first.toUpperCase());
}

export function camelCase(name: string): string {
  const pascal = pascalCase(name);
  return pascal.charAt(0).toLowerCase() + pascal.slice(1);
}

/** Makes a converted name legal to declare: `import` becomes `import_`, and `2fa` becomes `_2fa`. */
export function identifier(name: string): string {
  if (RESERVED_WORDS.has(name)) return `${name}_`;
  return /^(\d|$)/.test(name) ? `_${name}` : name;
}
