import { explained, type Hint, log } from "../ambient.js";
import { cut, scheduleFlush } from "../batching.js";
import { context } from "../context.js";
import type { Json, JsonObject } from "../json.js";
import type { Run } from "../run.js";
import type { Extras } from "../storage/store.js";
import type { ErrorType } from "./error-type.js";
import { IDENTIFIER_PATTERN } from "./limits.js";

export type Lifetime = "ping" | "application" | "user";

export type ErrorName = `${ErrorType}`;

/** A metric as `glean translate` writes it down. */
export interface MetricMeta {
  readonly category: string;
  readonly name: string;
  readonly sendInPings: readonly string[];
  /** `ping`, `application` or `user`. */
  readonly lifetime: string;
  readonly disabled: boolean;
  readonly inSession?: boolean;
  readonly dataSensitivity?: readonly string[];
  readonly telemetryMirror?: string;
  readonly permitNonCommutativeOperationsOverIpc?: boolean;
}

/** What was recorded into one slot since the last cut. */
export interface Cell<Value = unknown> {
  readonly slot: Slot;
  value: Value;
  /** It takes the stored value's place rather than adding to it. */
  replaces?: boolean;
}

export interface RecordedEvent {
  readonly slot: Slot;
  readonly monotonicMs: number;
  readonly wallMs: number;
  readonly extra?: Extras;
  /** A time that the application gave, in place of `monotonicMs`. */
  readonly sinceStartMs?: number;
  session?: JsonObject;
}

export interface Batch {
  readonly cells: Cell[];
  readonly events: RecordedEvent[];
}

/** Reached only by a flood of distinct labels. */
const MAX_CELLS_PER_BATCH = 10_000;

/** Where a ping counts the errors of one kind and one metric. */
export function errorPath(error: string, identifier: string): string[] {
  return ["labeled_counter", `glean.error.${error}`, identifier];
}

const zero = (): number => 0;

/**
 * Where one metric, or one label of it, records. A recording call only changes the slot's cell; whether
 * the metric and its pings are enabled is decided later, once for the whole cell.
 */
export class Slot {
  /** `category.name`, as the YAML spells it. For an error count, that of the metric at fault. */
  readonly identifier: string;
  /** Empty if the definition is unusable, so that nothing is stored. */
  pings: readonly string[];
  lifetime: Lifetime;
  /** The place in a ping's `metrics`: the section, the identifier, and any labels. */
  path: string[];
  /** Turns a cell's working value into the one that is stored. */
  seal?: (value: never) => Json;
  /** Stores a cell, for types whose rules depend on what is stored already. */
  store?: (run: Run, cell: Cell<never>) => void;
  /** Of a dual-labeled counter: the list of each side that has one. A child tells its parent which do. */
  labelLists?: (Set<string> | undefined)[];
  /** The unit that the YAML gives, for observers. */
  unit?: string;
  /** Shared by all labels of a metric. */
  errorSlots: Partial<Record<ErrorName, Slot>> = {};
  /** Absent from each cut until the next call. */
  cell: Cell | undefined = undefined;

  constructor(
    /** The metric's type as the YAML spells it, without `labeled_`. */
    readonly type: string,
    readonly meta: MetricMeta,
    section = type,
  ) {
    const { category, name, sendInPings, lifetime } = meta ?? {};
    this.identifier = category ? `${category}.${name}` : name;
    const isUsable = name && IDENTIFIER_PATTERN.test(this.identifier) && Array.isArray(sendInPings);
    if (!isUsable) log("error", "metrics", "Invalid definition:", meta);
    this.pings = isUsable ? sendInPings : [];
    this.lifetime = lifetime === "user" || lifetime === "application" ? lifetime : "ping";
    this.path = [section, this.identifier];
  }

  /** The cell for the call `operation(argument)` to change. A new one starts as `initial()`. */
  open<Value>(operation: string, argument: unknown, initial: () => Value): Cell<Value> {
    context.observer?.(this, operation, argument);
    return (this.cell ?? this.createCell(initial)) as Cell<Value>;
  }

  add(operation: string, amount: number): void {
    this.open(operation, amount, zero).value += amount;
  }

  set(value: Json, operation = "set"): void {
    const cell = this.open<Json>(operation, value, zero);
    cell.value = value;
    cell.replaces = true;
  }

  /** Counts a Glean error against the metric. Only the first of each kind is logged. */
  reject(error: ErrorName, hint: Hint): void {
    this.errorSlot(error, hint).add("", 1);
  }

  errorSlot(error: ErrorName, hint: Hint): Slot {
    const slots = this.errorSlots;
    if (!slots[error]) {
      const slot = (slots[error] = new Slot("error", this.meta));
      if (this.pings.length && !this.pings.includes("metrics")) slot.pings = [...this.pings, "metrics"];
      slot.lifetime = "ping";
      slot.path = errorPath(error, this.identifier);
      if (!this.meta?.disabled) log("warn", this.identifier, explained(error, hint));
    }
    return slots[error];
  }

  private createCell(initial: () => unknown): Cell {
    if (context.cells.length >= MAX_CELLS_PER_BATCH) cut();
    context.cells.push((this.cell = { slot: this, value: initial(), replaces: false }));
    scheduleFlush();
    return this.cell;
  }
}
