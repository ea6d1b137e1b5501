export type Json = string | number | boolean | null | Json[] | JsonObject;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && !!value && !Array.isArray(value);

export interface JsonObject {
  [key: string]: Json | undefined;
}

/** Objects on the way have no prototype, so that `__proto__` is a label like any other. */
export function setAtPath(tree: JsonObject, path: string[], value: Json): void {
  const parent = path
    .slice(0, -1)
    .reduce((node, key) => (node[key] ??= Object.create(null)) as JsonObject, tree);
  parent[path[path.length - 1]!] = value;
}
