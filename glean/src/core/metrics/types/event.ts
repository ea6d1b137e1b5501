import { wallMs } from "../../base/bundle.js";
import { monotonicMs } from "../../base/clock.js";
import { advice } from "../../context/advice.js";
import { context } from "../../context/context.js";
import type { Extras, MetricMeta } from "../../context/recordings.js";
import { addEvent } from "../batching.js";
import { isWholeNumber } from "../checks.js";
import { copyExtras } from "../extras.js";
import { Metric } from "../metric.js";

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
    this.extraKeys = new Set(allowedExtraKeys);
  }

  /** The extras are copied at the call. One that was not declared is left out, and counted as an error. */
  record(extra?: Extra): void {
    this.push(extra);
  }

  /** For an event that was timed elsewhere, in milliseconds since `initialize`. */
  recordWithTime(timestampMs: number, extra?: Extra): void {
    if (isWholeNumber(this.slot, timestampMs)) this.push(extra, timestampMs);
  }

  private push(given: ExtraMap | undefined, sinceStartMs?: number): void {
    const { slot } = this;
    let extra: Extras | undefined;
    try {
      if (given != null) extra = copyExtras(slot, given, this.extraKeys);
    } catch {
      slot.reject("invalid_type", advice("extras are strings, numbers or booleans"));
      return context.onEvent?.(this.identifier);
    }
    addEvent({ slot, monotonicMs: monotonicMs(), wallMs: wallMs(), extra, sinceStartMs });
    context.onEvent?.(this.identifier);
  }
}
