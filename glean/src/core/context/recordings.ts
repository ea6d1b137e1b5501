// What recording calls leave for whoever takes from the queue.
import type { Json, JsonObject } from "../base/json.js";

export type Lifetime = "ping" | "application" | "user";

/**
 * The token of each of the user's choices at one moment, by the choice's name. A token that is absent was not known
 * yet, and an empty one was not in force. Only `authority/` can say whether the tokens still stand.
 */
export type Stamp = Readonly<Record<string, string | undefined>>;

/** A call of `withScope`. */
export interface Scope {
  /** Runs `work` while the run's stores show the scope's data. `batch` is what `work` stores, if anything. */
  within<Result>(host: never, work: () => Result, batch?: Batch): Result;
}

/** The circumstances of a call. */
export interface Origin {
  /** Absent until the call has reached a link that knows the user's choices. */
  stamp?: Stamp;
  scope?: Scope;
}

export type Extras = Record<string, string | number | boolean>;

export type ErrorName = `invalid_${"value" | "label" | "state" | "overflow" | "type"}`;

/** A metric as `glean translate` writes it down. */
export interface MetricMeta {
  readonly category: string;
  readonly name: string;
  readonly sendInPings: readonly string[];
  /** `ping`, `application` or `user`. */
  readonly lifetime: string;
  readonly disabled: boolean;
  readonly inSession?: boolean | undefined;
  readonly dataSensitivity?: readonly string[] | undefined;
  readonly telemetryMirror?: string | undefined;
  readonly permitNonCommutativeOperationsOverIpc?: boolean | undefined;
}

/** Where one metric, or one label of it, records. */
export interface Slot {
  /** The metric's type as the YAML spells it, without `labeled_`. */
  readonly type: string;
  readonly meta: MetricMeta;
  /** `category.name`, as the YAML spells it. For an error count, that of the metric at fault. */
  readonly identifier: string;
  /** Empty if the definition is unusable, so that nothing is stored. */
  readonly pings: readonly string[];
  readonly lifetime: Lifetime;
  /** The place in a ping's `metrics`: the section, the identifier, and any labels. */
  readonly path: string[];
  /** The unit that the YAML gives, for observers. */
  readonly unit?: string;
  /** Of a dual-labeled counter: the list of each side that has one. A child tells its parent which do. */
  readonly labelLists?: (Set<string> | undefined)[] | undefined;
  /** Stores a cell, for types whose rules depend on what is stored already. */
  readonly store?: ((cell: Cell<never>, shelf: Shelf) => void) | undefined;
  /** Ends the open cell and gives it the value that is stored. The next call starts a new one. */
  closeCell(): void;
  /** Counts a Glean error against the metric. */
  reject(error: ErrorName, why?: string): void;
  /** Where such errors are counted. Only the first of each kind is reported. */
  errorSlot(error: ErrorName, why?: string): Slot;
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
  monotonicMs: number;
  wallMs: number;
  extra?: Extras;
  /** A time that the application gave, in place of `monotonicMs`. */
  readonly sinceStartMs?: number;
  session?: JsonObject;
  /** The `beforeEvent` hooks have seen it. */
  screened?: boolean;
}

export type Recording = Cell | RecordedEvent;

/** What was recorded between two cuts. Its origin is that of its first recording. */
export interface Batch extends Origin {
  readonly cells: Cell[];
  readonly events: RecordedEvent[];
}

/** What a type's own rule may see of the stored values, and how it adds to them. */
export interface Shelf {
  enabledPings(slot: Slot): string[];
  /** All that this writer holds in `ping`, of the slot's lifetime, by joined path. */
  held(
    slot: Slot,
    ping: string,
  ): ReadonlyMap<string, readonly [unknown, unknown, string[], Json, ...unknown[]]> | undefined;
  /** By default at the slot's own place, in its enabled pings. */
  put(cell: Cell, path?: string[], pings?: string[]): void;
}

/** Hears each valid recording call, on the caller's stack. Times are nanoseconds and sizes are bytes. A child's has its `stamp`. */
export type Observer = (slot: Slot, operation: string, value: unknown, stamp?: Stamp) => void;
