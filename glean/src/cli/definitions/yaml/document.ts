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
