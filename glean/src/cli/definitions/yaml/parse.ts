// Builds values from js-yaml's events. Its own loader forgets positions, repeated keys and the types of keys.
import {
  type AliasEvent,
  EVENT_ID,
  getScalarValue,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
} from "js-yaml";
import { Unreadable } from "../../diagnostics/diagnostic.js";
import type { Source } from "../../diagnostics/source.js";
import { didYouMean, quote } from "../../diagnostics/wording.js";
import { Document, type Entries, type Entry, isMapping, kindOf, type Mapping } from "./document.js";
import { type EventStream, MAX_NESTING_LEVELS, readEvents, TOO_DEEP } from "./events.js";
import { resolvePlain, resolveTagged } from "./scalars.js";

const MAX_ALIASED_VALUES = 1_000_000;
/** A long string counts as several values against that limit. */
const CHARACTERS_PER_VALUE = 64;

type NodeEvent = ScalarEvent | MappingEvent | SequenceEvent | AliasEvent;

interface Anchored {
  value: unknown;
  size: number;
  levels: number;
}

function define(mapping: Mapping, key: string, value: unknown): void {
  if (key !== "__proto__") mapping[key] = value;
  else Object.defineProperty(mapping, key, { value, enumerable: true, writable: true, configurable: true });
}

class Composer {
  private readonly layout = new Map<unknown, Entries>();
  /** An anchor is `undefined` while its own value is being read. */
  private readonly anchors = new Map<string, Anchored | undefined>();
  private next = 1;
  private size = 0;
  private aliasedSize = 0;
  private deepest = 0;

  constructor(
    private readonly source: Source,
    private readonly stream: EventStream,
    private readonly resolve: (text: string) => unknown,
  ) {}

  document(): Document {
    const { events } = this.stream;
    const root = events.length ? this.node(0) : undefined;
    this.next += 2;
    if (this.next < events.length) {
      const separator = this.source.text.lastIndexOf("\n---", this.offset(this.source.text.length)) + 1;
      this.fail(separator, "a second YAML document starts here", 'remove the "---", or use two files');
    }
    return new Document(this.source, root ?? undefined, this.layout);
  }

  private fail(offset: number, message: string, help?: string): never {
    throw new Unreadable({ source: this.source, offset }, message, help);
  }

  /** Where the next node is written; `fallback` if it is empty. */
  private offset(fallback: number): number {
    const event = this.stream.events[this.next] as NodeEvent;
    if (event.type === EVENT_ID.ALIAS) return this.stream.sourceOffset(event.anchorStart - 1);
    if (event.type !== EVENT_ID.SCALAR) return this.stream.sourceOffset(event.start);
    if (event.valueStart < 0 || event.style >= SCALAR_STYLE.LITERAL_BLOCK) return fallback;
    return this.stream.sourceOffset(event.valueStart - (event.style === SCALAR_STYLE.PLAIN ? 0 : 1));
  }

  private node(depth: number, offset = 0): unknown {
    const event = this.stream.events[this.next++] as NodeEvent;
    if (event.anchorStart < 0) return this.content(event as ScalarEvent, depth, offset);
    const name = this.stream.text.slice(event.anchorStart, event.anchorEnd);
    const at = this.stream.sourceOffset(event.anchorStart - 1);
    if (event.type === EVENT_ID.ALIAS) return this.alias(name, depth, at);
    if (this.anchors.has(name)) this.fail(at, `the anchor ${quote(name)} is set twice`, "rename one of them");

    const { size, deepest } = this;
    this.anchors.set(name, undefined);
    this.deepest = depth;
    const value = this.content(event, depth, offset);
    this.anchors.set(name, { value, size: this.size - size, levels: this.deepest - depth });
    this.deepest = Math.max(deepest, this.deepest);
    return value;
  }

  private alias(name: string, depth: number, at: number): unknown {
    const anchored = this.anchors.get(name);
    if (!anchored) {
      if (this.anchors.has(name)) this.fail(at, `the alias ${quote(name)} is inside its own anchor`);
      const help = didYouMean(name, this.anchors.keys()) ?? 'put text that starts with "*" in quotes';
      this.fail(at, `no anchor ${quote(name)} is set above this alias`, help);
    }
    this.size += anchored.size;
    this.aliasedSize += anchored.size;
    if (this.aliasedSize > MAX_ALIASED_VALUES) {
      this.fail(at, `aliases expand to more than the limit of ${MAX_ALIASED_VALUES} values`);
    }
    this.descend(depth + anchored.levels, at);
    return anchored.value;
  }

  private descend(depth: number, at: number): void {
    if (depth > MAX_NESTING_LEVELS) this.fail(at, TOO_DEEP);
    if (depth > this.deepest) this.deepest = depth;
  }

  private content(event: Exclude<NodeEvent, AliasEvent>, depth: number, offset: number): unknown {
    this.size++;
    const tag = event.tagStart < 0 ? "" : this.stream.text.slice(event.tagStart, event.tagEnd);
    let value: unknown;
    if (event.type === EVENT_ID.SCALAR) {
      value = this.scalar(event, tag, offset);
    } else if (!tag || tag === (event.type === EVENT_ID.MAPPING ? "!!map" : "!!seq")) {
      this.descend(depth + 1, offset);
      value =
        event.type === EVENT_ID.MAPPING ? this.mapping(depth + 1, offset) : this.list(depth + 1, offset);
    }
    if (value !== undefined) return value;
    const message = `the YAML tag ${quote(tag)} is not supported here`;
    this.fail(this.stream.sourceOffset(event.tagStart), message, 'put text that starts with "!" in quotes');
  }

  private scalar(event: ScalarEvent, tag: string, offset: number): unknown {
    const text = getScalarValue(this.stream.text, event);
    this.size += Math.floor(text.length / CHARACTERS_PER_VALUE);
    if (tag) return resolveTagged(tag, text);
    if (event.style !== SCALAR_STYLE.PLAIN) return text;
    if (text === "=") this.fail(offset, 'a lone "=" has a special meaning in YAML 1.1', "put it in quotes");
    return this.resolve(text);
  }

  private hasMore(): boolean {
    if (this.stream.events[this.next]!.type !== EVENT_ID.POP) return true;
    this.next++;
    return false;
  }

  private list(depth: number, start: number): unknown[] {
    const items: unknown[] = [];
    const entries: Entries = new Map();
    while (this.hasMore()) {
      const offset = this.offset(start);
      entries.set(String(items.length), { key: offset, value: offset });
      items.push(this.node(depth, offset));
    }
    this.layout.set(items, entries);
    return items;
  }

  private mapping(depth: number, start: number): Mapping {
    const mapping: Mapping = {};
    const entries: Entries = new Map();
    const merged: Mapping[] = [];
    while (this.hasMore()) {
      const keyEvent = this.stream.events[this.next] as ScalarEvent;
      const keyOffset = this.offset(start);
      const key = this.node(depth, keyOffset);
      const entry: Entry = { key: keyOffset, value: this.offset(keyOffset) };
      const value = this.node(depth, entry.value);
      if (key === "<<" && keyEvent.style === SCALAR_STYLE.PLAIN) {
        const sources = [value].flat();
        if (!sources.every(isMapping)) this.fail(entry.value, '"<<" merges a mapping or a list of mappings');
        merged.unshift(...sources);
        continue;
      }
      let name = key as string;
      if (typeof key !== "string") {
        if (key && typeof key === "object") this.fail(keyOffset, `${kindOf(key)} cannot be a key`);
        entry.keyKind = kindOf(key);
        name = keyEvent.type === EVENT_ID.SCALAR ? getScalarValue(this.stream.text, keyEvent) : String(key);
      }
      if (entries.has(name)) entry.replaces = entries.get(name);
      entries.set(name, entry);
      define(mapping, name, value);
    }
    for (const other of merged) this.merge(mapping, entries, other);
    this.layout.set(mapping, entries);
    return mapping;
  }

  /** A key that is there already wins. */
  private merge(mapping: Mapping, entries: Entries, other: Mapping): void {
    for (const [name, entry] of this.layout.get(other)!) {
      const winner = entries.get(name);
      entries.set(name, winner ? { replaces: entry, ...winner } : entry);
      if (!winner) define(mapping, name, other[name]);
    }
  }
}

/** JSON is parsed as YAML for the positions, and then held to its own stricter grammar. */
function parseJson(source: Source): Document {
  try {
    JSON.parse(source.text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const offset = /position (\d+)/.exec(message)?.[1];
    if (offset === undefined) readEvents(source);
    const cause = message.replace(/ in JSON at position.*|, \.*".*/s, "");
    throw new Unreadable({ source, offset: Number(offset ?? 0) }, `this is not valid JSON: ${cause}`);
  }
  return new Composer(source, readEvents(source), JSON.parse).document();
}

/** Parses YAML, or JSON if the file's name says so. Throws `Unreadable`. */
export function parseDocument(source: Source): Document {
  if (/\.json$/i.test(source.path)) return parseJson(source);
  return new Composer(source, readEvents(source), resolvePlain).document();
}
