import type { Location, Source } from "../../diagnostics/source.js";
import type { Entries, Entry, Layout } from "./layout.js";

export type Path = readonly (string | number)[];
export type Mapping = Record<string, unknown>;

export function isMapping(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** What YAML calls a value, for messages. */
export function kindOf(value: unknown): string {
  if (value === null) return "null";
  if (typeof value === "object") return Array.isArray(value) ? "a list" : "a mapping";
  return `a ${typeof value}`;
}

export interface RepeatedKey {
  name: string;
  location: Location;
  earlier: Location;
}

/** A parsed file: plain values, and where each is written. */
export class Document {
  constructor(
    readonly source: Source,
    /** `undefined` if the file holds nothing. */
    readonly root: unknown,
    private readonly layout: Layout,
  ) {}

  entriesOf(container: unknown): Entries {
    return this.layout.entriesOf(container);
  }

  get hasOnlyStringKeys(): boolean {
    return !this.layout.oddKeys.size;
  }

  /** The keys of a mapping that took the place of an earlier one, written or merged. */
  replacedIn(mapping: unknown): RepeatedKey[] {
    const { repeating, merges } = this.layout;
    if (!repeating.has(mapping) && !merges.has(mapping)) return [];
    return [...this.entriesOf(mapping)].flatMap(([name, { key, replaces }]) =>
      replaces ? { name, location: this.at(key), earlier: this.at(replaces.key) } : [],
    );
  }

  /** Each key that is written twice in one mapping. Overriding a merged key is not among them. */
  get repeatedKeys(): (RepeatedKey & { mapping: unknown })[] {
    return [...this.layout.repeating].flatMap(([mapping, names]) =>
      this.replacedIn(mapping).flatMap((key) => (names.has(key.name) ? { ...key, mapping } : [])),
    );
  }

  /** The first `depth` keys of the path to what is written at `offset`. */
  pathAt(offset: number, depth: number, node = this.root): string[] {
    if (!depth || !isMapping(node)) return [];
    let nearest: [name: string, start: number] | undefined;
    for (const [name, { key }] of this.entriesOf(node)) {
      if (key <= offset && key > (nearest?.[1] ?? -1)) nearest = [name, key];
    }
    return nearest ? [nearest[0], ...this.pathAt(offset, depth - 1, node[nearest[0]])] : [];
  }

  valueAt(path: Path): unknown {
    return path.reduce((node, step) => (node as Mapping | undefined)?.[step], this.root);
  }

  at(offset: number): Location {
    return { source: this.source, offset };
  }

  /** Where the key or the value at `path` is written; if it is not, the nearest key above it. */
  locate(path: Path, part: "key" | "value" = "value"): Location {
    let node = this.root;
    let entry: Entry | undefined;
    for (const step of path) {
      const next = this.entriesOf(node).get(String(step));
      if (!next) return this.at(entry?.key ?? 0);
      [entry, node] = [next, (node as Mapping)[step]];
    }
    return this.at(entry?.[part] ?? 0);
  }
}
