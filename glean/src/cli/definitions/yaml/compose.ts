// Builds values from js-yaml's events. Its own loader forgets positions, repeated keys and the types of keys.
import { type AliasEvent, EVENT_ID, getScalarValue, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import { Unreadable } from "../../diagnostics/diagnostic.js";
import type { Source } from "../../diagnostics/source.js";
import { didYouMean, quote } from "../../diagnostics/wording.js";
import { Document, isMapping, kindOf, type Mapping } from "./document.js";
import { type EventStream, MAX_NESTING_LEVELS, type NodeEvent, TOO_DEEP } from "./events.js";
import { Layout } from "./layout.js";
import { resolveTagged } from "./scalars.js";

const MAX_ALIASED_VALUES = 1_000_000;
/** A long string counts as several values against that limit. */
const CHARACTERS_PER_VALUE = 64;

interface Anchored {
  value: unknown;
  size: number;
  levels: number;
}

function define(mapping: Mapping, key: string, value: unknown): void {
  if (key !== "__proto__") mapping[key] = value;
  else Object.defineProperty(mapping, key, { value, enumerable: true, writable: true, configurable: true });
}

export class Composer {
  private readonly layout: Layout;
  /** An anchor is `undefined` while its own value is being read. */
  private readonly anchors = new Map<string, Anchored | undefined>();
  private next = 1;
  private characters = 0;
  private aliasedSize = 0;
  private deepest = 0;

  /** `resolve` gives the value of an unquoted scalar. */
  constructor(
    private readonly source: Source,
    private readonly stream: EventStream,
    private readonly resolve: (text: string) => unknown,
  ) {
    this.layout = new Layout(stream);
  }

  document(): Document {
    const { source, stream, layout } = this;
    const root = stream.events.length ? this.node(0) : undefined;
    const second = this.next + 2;
    if (second < stream.events.length) {
      const location = { source, offset: source.text.lastIndexOf("\n---", layout.offsetOf(second)) + 1 };
      throw new Unreadable(
        location,
        "a second YAML document starts here",
        'remove the "---", or use two files',
      );
    }
    return new Document(source, root ?? undefined, layout);
  }

  /** Fails at the node of an event, or at its tag or anchor if it has one. */
  private fail(index: number, message: string, help?: string): never {
    const { tagStart = -1, anchorStart } = this.stream.events[index] as Partial<ScalarEvent>;
    const mark = tagStart >= 0 ? tagStart : anchorStart! - 1;
    const offset =
      mark >= 0
        ? this.stream.sourceOffset(mark)
        : (this.layout.offsetOf(index) ?? this.layout.offsetOf(index - 1));
    throw new Unreadable({ source: this.source, offset: offset || 0 }, message, help);
  }

  /** How many values have been read, with aliases expanded. */
  private get size(): number {
    return this.next + this.characters / CHARACTERS_PER_VALUE + this.aliasedSize;
  }

  private node(depth: number): unknown {
    const event = this.stream.events[this.next++] as NodeEvent;
    if (event.type === EVENT_ID.SCALAR && event.anchorStart < 0) return this.scalar(event);
    return event.anchorStart < 0 ? this.content(event as ScalarEvent, depth) : this.named(event, depth);
  }

  private named(event: NodeEvent, depth: number): unknown {
    const name = this.stream.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return this.alias(name, depth);
    if (this.anchors.has(name))
      this.fail(this.next - 1, `the anchor ${quote(name)} is set twice`, "rename one of them");

    const { size, deepest } = this;
    this.anchors.set(name, undefined);
    this.deepest = depth;
    const value = this.content(event, depth);
    this.anchors.set(name, { value, size: this.size - size, levels: this.deepest - depth });
    this.deepest = Math.max(deepest, this.deepest);
    return value;
  }

  private alias(name: string, depth: number): unknown {
    const index = this.next - 1;
    const anchored = this.anchors.get(name);
    if (!anchored) {
      if (this.anchors.has(name)) this.fail(index, `the alias ${quote(name)} is inside its own anchor`);
      const help = didYouMean(name, this.anchors.keys()) ?? 'put text that starts with "*" in quotes';
      this.fail(index, `no anchor ${quote(name)} is set above this alias`, help);
    }
    this.aliasedSize += anchored.size;
    if (this.aliasedSize > MAX_ALIASED_VALUES) {
      this.fail(index, `aliases expand to more than the limit of ${MAX_ALIASED_VALUES} values`);
    }
    this.descend(depth + anchored.levels);
    return anchored.value;
  }

  private descend(depth: number): void {
    if (depth > MAX_NESTING_LEVELS) this.fail(this.next - 1, TOO_DEEP);
    if (depth > this.deepest) this.deepest = depth;
  }

  private content(event: Exclude<NodeEvent, AliasEvent>, depth: number): unknown {
    if (event.type === EVENT_ID.SCALAR) return this.scalar(event);
    const isList = event.type === EVENT_ID.SEQUENCE;
    if (event.tagStart >= 0) this.tagged(event, (tag) => tag === (isList ? "!!seq" : "!!map") || undefined);
    this.descend(depth + 1);
    return isList ? this.list(depth + 1) : this.mapping(depth + 1);
  }

  private tagged(
    { tagStart, tagEnd }: Exclude<NodeEvent, AliasEvent>,
    read: (tag: string) => unknown,
  ): unknown {
    const tag = this.stream.text.slice(tagStart, tagEnd);
    const value = read(tag);
    if (value !== undefined) return value;
    this.fail(
      this.next - 1,
      `the YAML tag ${quote(tag)} is not supported here`,
      'put text that starts with "!" in quotes',
    );
  }

  private scalar(event: ScalarEvent): unknown {
    const text = getScalarValue(this.stream.text, event);
    this.characters += text.length;
    if (event.tagStart >= 0) return this.tagged(event, resolveTagged.bind(null, text));
    if (event.style !== SCALAR_STYLE.PLAIN) return text;
    if (text === "=")
      this.fail(this.next - 1, 'a lone "=" has a special meaning in YAML 1.1', "put it in quotes");
    return this.resolve(text);
  }

  private list(depth: number): unknown[] {
    const start = this.next - 1;
    let items: unknown[] = [];
    while (this.stream.events[this.next]!.type !== EVENT_ID.POP) {
      // Most lists have one item, and the first `push` would make room for seventeen.
      if (items.length) items.push(this.node(depth));
      else items = [this.node(depth)];
    }
    this.next++;
    this.layout.starts.set(items, start);
    return items;
  }

  private mapping(depth: number): Mapping {
    const mapping: Mapping = {};
    this.layout.starts.set(mapping, this.next - 1);
    let merged: Mapping[] | undefined;
    while (this.stream.events[this.next]!.type !== EVENT_ID.POP) {
      const index = this.next;
      const key = this.node(depth);
      const value = this.node(depth);
      if (key === "<<" && (this.stream.events[index] as ScalarEvent).style === SCALAR_STYLE.PLAIN) {
        const sources = [value].flat();
        if (!sources.every(isMapping)) this.fail(index + 1, '"<<" merges a mapping or a list of mappings');
        merged = sources.concat(merged ?? []);
      } else {
        const isPlainKey = typeof key === "string" && this.stream.events[index]!.type === EVENT_ID.SCALAR;
        const name = isPlainKey ? key : this.nameOf(key, index);
        if (Object.hasOwn(mapping, name)) this.layout.noteRepeat(mapping, name);
        define(mapping, name, value);
      }
    }
    this.next++;
    if (merged) this.merge(mapping, merged);
    return mapping;
  }

  /** A key that is an alias goes by what it stands for; one that is not a string, by its written text. */
  private nameOf(key: unknown, index: number): string {
    if (key && typeof key === "object") this.fail(index, `${kindOf(key)} cannot be a key`);
    const event = this.stream.events[index]!;
    const name = event.type === EVENT_ID.SCALAR ? getScalarValue(this.stream.text, event) : String(key);
    this.layout.oddKeys.set(index, { name, kind: typeof key === "string" ? undefined : kindOf(key) });
    return name;
  }

  /** A key that is there already wins. */
  private merge(mapping: Mapping, sources: Mapping[]): void {
    this.layout.merges.set(mapping, sources);
    for (const [name, value] of sources.flatMap(Object.entries)) {
      if (!Object.hasOwn(mapping, name)) define(mapping, name, value);
    }
  }
}
