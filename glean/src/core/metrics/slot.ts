import { log } from "../ambient.js";
import { cut, scheduleFlush } from "../batching.js";
import { context } from "../context.js";
import { guard } from "../guard.js";
import type { Json, JsonObject } from "../json.js";
import type { Run } from "../run.js";
import type { Extras } from "../storage/store.js";
import type { ErrorType } from "./error-type.js";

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
  replaces: boolean;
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
  private cell: Cell | undefined = undefined;
  /** The same cell, unless observers must hear of every call. */
  private shortcut: Cell | undefined = undefined;

  constructor(
    /** The metric's type as the YAML spells it, without `labeled_`. */
    readonly type: string,
    readonly meta: MetricMeta,
    section = type,
  ) {
    const { category, name, sendInPings, lifetime } = meta ?? {};
    this.identifier = category ? `${category}.${name}` : name;
    // One identifier that the schema refuses would make the pipeline discard each ping that holds it.
    const isUsable = name && /^[a-z_][a-z\d_.]{1,110}$/.test(this.identifier) && Array.isArray(sendInPings);
    if (!isUsable) log("error", "metrics", "Not a usable definition:", meta);
    this.pings = isUsable ? sendInPings : [];
    this.lifetime = lifetime === "user" || lifetime === "application" ? lifetime : "ping";
    this.path = [section, this.identifier];
  }

  /** The cell for the call `operation(argument)` to change. A new one starts as `initial()`. */
  open<Value>(operation: string, argument: unknown, initial: () => Value): Cell<Value> {
    return (this.shortcut ?? this.reopen(operation, argument, initial)) as Cell<Value>;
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
  reject(error: ErrorName, message: string): void {
    this.errorSlot(error, message).add("", 1);
  }

  errorSlot(error: ErrorName, message: string): Slot {
    const slots = this.errorSlots;
    if (!slots[error]) {
      const slot = (slots[error] = new Slot("error", this.meta));
      if (this.pings.length && !this.pings.includes("metrics")) slot.pings = [...this.pings, "metrics"];
      slot.lifetime = "ping";
      slot.path = ["labeled_counter", `glean.error.${error}`, this.identifier];
      if (!this.meta?.disabled) log("warn", this.identifier, `${error}: ${message}.`);
    }
    return slots[error];
  }

  notifyObservers(operation: string, argument: unknown): void {
    for (const observer of context.observers) guard(() => observer(this, operation, argument));
  }

  /** Lets go of the cell, which now belongs to a batch. */
  release(): void {
    const { cell, seal } = this;
    if (cell && seal) cell.value = seal(cell.value as never);
    this.cell = this.shortcut = undefined;
  }

  private reopen(operation: string, argument: unknown, initial: () => unknown): Cell {
    if (operation) this.notifyObservers(operation, argument);
    if (!this.cell) {
      if (context.cells.length >= MAX_CELLS_PER_BATCH) cut();
      context.cells.push((this.cell = { slot: this, value: initial(), replaces: false }));
      scheduleFlush();
    }
    if (!context.observers.length) this.shortcut = this.cell;
    return this.cell;
  }
}
