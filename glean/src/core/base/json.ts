export type Json = string | number | boolean | null | Json[] | JsonObject;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && !!value && !Array.isArray(value);

export interface JsonObject {
  [key: string]: Json | undefined;
}

/** Objects on the way have no prototype, so that `__proto__` is a label like any other. */
export function setAtPath(tree: JsonObject, path: string[], value: Json): void {
  // The tree itself may have one, to which the host has added a `text` or a `url`.
  if (!Object.prototype.hasOwnProperty.call(tree, path[0]!)) tree[path[0]!] = undefined;
  const parent = path
    .slice(0, -1)
    .reduce((node, key) => (node[key] ??= Object.create(null)) as JsonObject, tree);
  parent[path[path.length - 1]!] = value;
}

type Convertible = { toJSON?: unknown } | null | undefined;

/** By the time a replacer is called, `toJSON` has been applied. Its holder still has the value as it was. */
function undoAddedToJson(this: Record<string, Convertible>, key: string, value: unknown): unknown {
  const given = this[key];
  return [[] as Convertible, {}].some((plain) => plain!.toJSON === given?.toJSON) ? given : value;
}

/** `JSON.stringify`, deaf to a `toJSON` that the host has added to all arrays or objects, as Prototype.js does. */
export function stringify(value: unknown): string {
  return JSON.stringify(value, "toJSON" in [] ? undoAddedToJson : undefined);
}

/** JSON text escapes a surrogate only if it is half of a pair. An escaped backslash is matched to be passed over. */
const HALVES_OF_PAIRS = /(\\\\)|\\ud.../g;

/** JSON that strict readers accept: each half of a surrogate pair, in a key or a value, becomes U+FFFD. */
export function serialize(payload: unknown): string {
  const text = stringify(payload);
  if (!text.includes("\\ud")) return text;
  // Read and written again, because two keys may have become the same.
  return stringify(
    JSON.parse(text.replace(HALVES_OF_PAIRS, (_, backslash?: string) => backslash ?? "\ufffd")),
  );
}
