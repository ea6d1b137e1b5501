import type { Json } from "../base/json.js";
import { context } from "../context/context.js";
import { report, sentence } from "../context/problems.js";
import type { Cell, ErrorName, Lifetime, MetricMeta, Slot } from "../context/recordings.js";
import { addCell } from "./batching.js";

/** One identifier that the schema refuses would make the pipeline discard each ping that holds it. */
export const IDENTIFIER_PATTERN = /^[a-z_][a-z\d_.]{1,110}$/;

/** Where a ping counts the errors of one kind and one metric. */
export function errorPath(error: string, identifier: string): string[] {
  return ["labeled_counter", `glean.error.${error}`, identifier];
}

const zero = (): number => 0;

/**
 * A recording call only changes the slot's cell. Whether the metric and its pings are enabled is decided
 * later, once for the whole cell.
 */
export class MetricSlot implements Slot {
  readonly identifier: string;
  pings: readonly string[];
  lifetime: Lifetime;
  path: string[];
  unit?: string;
  labelLists?: Slot["labelLists"];
  store?: Slot["store"];
  /** Turns a cell's working value into the one that is stored. */
  seal?: (value: never) => Json;
  /** Shared by all labels of a metric. */
  errorSlots: Partial<Record<ErrorName, MetricSlot>> = {};
  /** Absent from each cut until the next call. */
  private cell: Cell | undefined = undefined;

  constructor(
    readonly type: string,
    readonly meta: MetricMeta,
    section = type,
  ) {
    const { category, name, sendInPings, lifetime } = meta ?? {};
    this.identifier = category ? `${category}.${name}` : name;
    const isUsable = name && IDENTIFIER_PATTERN.test(this.identifier) && Array.isArray(sendInPings);
    if (!isUsable) report("invalid_call", "metrics", "Invalid definition:", this.identifier);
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
    if (context.link?.refusesSet?.(this)) return;
    const cell = this.open<Json>(operation, value, zero);
    cell.value = value;
    cell.replaces = true;
  }

  closeCell(): void {
    if (this.seal) this.cell!.value = this.seal(this.cell!.value as never);
    this.cell = undefined;
  }

  reject(error: ErrorName, why?: string): void {
    this.errorSlot(error, why).add("", 1);
  }

  errorSlot(error: ErrorName, why?: string): MetricSlot {
    const slots = this.errorSlots;
    if (!slots[error]) {
      const slot = (slots[error] = new MetricSlot("error", this.meta));
      if (this.pings.length && !this.pings.includes("metrics")) slot.pings = [...this.pings, "metrics"];
      slot.lifetime = "ping";
      slot.path = errorPath(error, this.identifier);
      if (!this.meta?.disabled) report("invalid_recording", this.identifier, sentence(error, why));
    }
    return slots[error];
  }

  private createCell(initial: () => unknown): Cell {
    const cell = { slot: this, value: initial(), replaces: false };
    addCell(cell);
    this.cell = cell;
    return cell;
  }
}
