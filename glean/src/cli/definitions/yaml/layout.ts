// Where things are written. Parsing notes only the numbers of events; most positions are never asked for.
import { EVENT_ID, getScalarValue, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import type { EventStream, NodeEvent } from "./events.js";

/** Where an entry of a mapping or a list is written, as offsets. An item of a list is its own key. */
export interface Entry {
  key: number;
  value: number;
  /** What YAML made of the key, if not a string. The mapping has it under its written text. */
  keyKind?: string;
  /** The entry of the same key that this one replaced. */
  replaces?: Entry;
}

export type Entries = Map<string, Entry>;

export class Layout {
  /** The event that opens each list or mapping. */
  readonly starts = new Map<unknown, number>();
  /** What `<<` merges into a mapping, the strongest first. */
  readonly merges = new Map<unknown, object[]>();
  /** The keys that are aliases or not strings, by their event. */
  readonly oddKeys = new Map<number, { name: string; kind?: string }>();
  /** The mappings in which keys are written twice, and those keys. */
  readonly repeating = new Map<unknown, Set<string>>();
  private readonly known = new Map<unknown, Entries>();

  constructor(private readonly stream: EventStream) {}

  noteRepeat(mapping: object, name: string): void {
    this.repeating.set(mapping, (this.repeating.get(mapping) ?? new Set<string>()).add(name));
  }

  /** Where the node of an event is written. An empty value or a block of text has no place of its own. */
  offsetOf(index: number): number | undefined {
    const event = this.stream.events[index] as NodeEvent;
    if (event.type === EVENT_ID.ALIAS) return this.stream.sourceOffset(event.anchorStart - 1);
    if (event.type !== EVENT_ID.SCALAR) return this.stream.sourceOffset(event.start);
    if (event.valueStart < 0 || event.style >= SCALAR_STYLE.LITERAL_BLOCK) return undefined;
    return this.stream.sourceOffset(event.valueStart - (event.style === SCALAR_STYLE.PLAIN ? 0 : 1));
  }

  entriesOf(container: unknown): Entries {
    if (!this.known.has(container)) this.known.set(container, this.findEntries(container));
    return this.known.get(container)!;
  }

  /** The event after the node that starts at `index`. */
  private after(index: number): number {
    const { events } = this.stream;
    let depth = 0;
    do {
      const { type } = events[index++]!;
      if (type === EVENT_ID.POP) depth--;
      else if (type === EVENT_ID.MAPPING || type === EVENT_ID.SEQUENCE) depth++;
    } while (depth);
    return index;
  }

  private findEntries(container: unknown): Entries {
    const entries: Entries = new Map();
    const start = this.starts.get(container);
    if (start === undefined) return entries;
    const { events, text } = this.stream;
    for (let index = start + 1; events[index]!.type !== EVENT_ID.POP; index = this.after(index)) {
      const key = this.offsetOf(index) ?? this.offsetOf(start)!;
      if (Array.isArray(container)) {
        entries.set(String(entries.size), { key, value: key });
        continue;
      }
      const odd = this.oddKeys.get(index);
      const name = odd?.name ?? getScalarValue(text, events[index] as ScalarEvent);
      const value = this.offsetOf(++index) ?? key;
      // A `<<` is written, but is not a key of the result.
      if (Object.hasOwn(container as object, name))
        entries.set(name, { key, value, keyKind: odd?.kind, replaces: entries.get(name) });
    }
    for (const merged of this.merges.get(container) ?? []) {
      for (const [name, entry] of this.entriesOf(merged)) {
        const winner = entries.get(name);
        entries.set(name, winner ? { ...winner, replaces: winner.replaces ?? entry } : entry);
      }
    }
    return entries;
  }
}
