import { type Json, NANOS_PER_MS, nanosPer, type Slot, stringify } from "../../core/api/toolkit.js";

export type MirroredValue = Json;

/** What a recording call did, with a copy of its value. */
export type MirroredChange =
  /** Counters, and each part of a rate. */
  | { readonly kind: "add"; readonly value: number }
  /** The three distributions, in `unit`. */
  | { readonly kind: "sample"; readonly value: number }
  /** One more item of a string list. */
  | { readonly kind: "append"; readonly value: string }
  /** An event, with its extras. */
  | { readonly kind: "event"; readonly value: Record<string, string | number | boolean> }
  /** All other calls. A datetime is its ISO 8601 text, and a timespan is in milliseconds. */
  | { readonly kind: "set"; readonly value: MirroredValue };

export type MirroredRecording = MirroredChange & {
  /** The metric's `telemetry_mirror` without a leading `h#`, or else its identifier. */
  readonly name: string;
  /** `category.name`, as the YAML spells it. */
  readonly identifier: string;
  /** The metric's type as the YAML spells it, without `labeled_`. */
  readonly type: string;
  /** The label; or a dual-labeled counter's key and category; or `numerator` or `denominator`. */
  readonly labels: readonly string[];
  /** For a time or a size, the unit of `value` as the YAML spells it. */
  readonly unit?: string | undefined;
};

const BYTES_PER_UNIT: Record<string, number> = {
  byte: 1,
  kilobyte: 2 ** 10,
  megabyte: 2 ** 20,
  gigabyte: 2 ** 30,
};
const RATE_PARTS: Record<string, string> = { addToNumerator: "numerator", addToDenominator: "denominator" };

/** The sink must not be able to change what Glean stores. */
const copy = <Value>(value: unknown): Value =>
  (typeof value === "object" ? JSON.parse(stringify(value)) : value) as Value;

function changeOf({ type, unit }: Slot, operation: string, value: unknown): MirroredChange {
  const amount = value as number;
  switch (type) {
    case "counter":
    case "denominator":
    case "numerator":
    case "rate":
      return { kind: "add", value: amount };
    case "timing_distribution":
      return { kind: "sample", value: amount / nanosPer(unit!) };
    case "memory_distribution":
      return { kind: "sample", value: amount / BYTES_PER_UNIT[unit!]! };
    case "custom_distribution":
      return { kind: "sample", value: amount };
    case "timespan":
      return { kind: "set", value: amount / NANOS_PER_MS };
    case "event":
      return { kind: "event", value: copy(value ?? {}) };
    default:
      return operation === "add"
        ? { kind: "append", value: value as string }
        : { kind: "set", value: copy(value) };
  }
}

function typeOf({ type }: Slot): string {
  return type === "numerator" ? "rate" : type === "denominator" ? "counter" : type;
}

function unitOf({ type, unit }: Slot): string | undefined {
  return type === "timespan" ? "millisecond" : type === "datetime" ? undefined : unit;
}

export function describeRecording(slot: Slot, operation: string, value: unknown): MirroredRecording {
  const part = RATE_PARTS[operation];
  return {
    name: slot.meta.telemetryMirror?.replace(/^h#/, "") ?? slot.identifier,
    identifier: slot.identifier,
    type: typeOf(slot),
    labels: part ? [part] : slot.path.slice(2),
    unit: unitOf(slot),
    ...changeOf(slot, operation, value),
  };
}
