import { monotonicMs } from "../../ambient.js";
import { cut, scheduleFlush } from "../../batching.js";
import { context } from "../../context.js";
import type { Extras } from "../../storage/store.js";
import { isWholeNumber } from "../checks.js";
import { MAX_EVENT_TIME_MS, MAX_EXTRA_KEY_LENGTH, MAX_EXTRA_VALUE_BYTES } from "../limits.js";
import { Metric } from "../metric.js";
import type { MetricMeta, RecordedEvent } from "../slot.js";
import { truncateFor } from "../truncate.js";

export type ExtraMap = Record<string, string | number | boolean | undefined>;

export interface TestEvent {
  category: string;
  name: string;
  timestamp: number;
  extra?: Extras;
}

/**
 * Something that happened, with the time and with extras that describe it.
 *
 * @example search.record({ engine: "ddg", results: 12 });
 */
export default class EventMetricType<Extra extends ExtraMap = ExtraMap> extends Metric<TestEvent[]> {
  private readonly extraKeys: Set<string>;

  constructor(meta: MetricMeta, allowedExtraKeys?: readonly string[]) {
    super("event", meta);
    this.extraKeys = new Set(allowedExtraKeys?.filter((key) => key.length <= MAX_EXTRA_KEY_LENGTH));
  }

  /** The extras are copied at the call. One that was not declared is left out, and counted as an error. */
  record(extra?: Extra): void {
    this.push(extra);
  }

  /** For an event that was timed elsewhere, in milliseconds since `initialize`. */
  recordWithTime(timestampMs: number, extra?: Extra): void {
    if (isWholeNumber(this.slot, timestampMs))
      this.push(extra, Math.floor(Math.min(timestampMs, MAX_EVENT_TIME_MS)));
  }

  /** @throws If an extra is not of a type that can be sent, or its getter throws. */
  private copyExtras(given: ExtraMap): Extras | undefined {
    let extra: Extras | undefined;
    if (typeof given !== "object") throw new TypeError();
    for (const key of Object.keys(given)) {
      let value = given[key];
      if (value === undefined) continue;
      if (!this.extraKeys.has(key)) {
        this.slot.reject("invalid_value", `the extra key "${key}" is not declared`);
        continue;
      }
      if (typeof value === "string") value = truncateFor(this.slot, value, MAX_EXTRA_VALUE_BYTES);
      // JSON has no NaN or Infinity.
      else if (typeof value === "number") value = isFinite(value) ? value : `${value}`;
      else if (typeof value !== "boolean") throw new TypeError();
      (extra ??= {})[key] = value;
    }
    return extra;
  }

  private push(given: ExtraMap | undefined, sinceStartMs?: number): void {
    const { slot } = this;
    let extra: Extras | undefined;
    try {
      if (given != null) extra = this.copyExtras(given);
    } catch {
      slot.reject("invalid_type", "extras are strings, numbers or booleans");
      return context.onEvent?.(this.identifier);
    }
    const event: RecordedEvent = {
      slot,
      monotonicMs: monotonicMs(),
      wallMs: Date.now(),
      extra,
      sinceStartMs,
    };
    if (context.events.push(event) >= context.eventsPerBatch) cut();
    else scheduleFlush();
    context.observer?.(slot, "record", extra);
    context.onEvent?.(this.identifier);
  }
}
