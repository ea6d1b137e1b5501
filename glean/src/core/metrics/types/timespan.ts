import { monotonicMs } from "../../base/clock.js";
import type { JsonObject } from "../../base/json.js";
import { NANOS_PER_MS, nanosPer, timeUnitOr } from "../../base/time-unit.js";
import { advice } from "../../context/advice.js";
import { context } from "../../context/context.js";
import type { Cell, MetricMeta, Shelf, Stamp } from "../../context/recordings.js";
import { cut } from "../batching.js";
import { isSample } from "../checks.js";
import { MAX_INTEGER } from "../limits.js";
import { Metric } from "../metric.js";
import { storedValue } from "../shelf.js";
import type { MetricSlot } from "../slot.js";
import { recordUnder, stampNow } from "../stamps.js";

const caller = (metric: object): object => context.currentScope?.() ?? metric;

/** What was started outside any scope can be stopped inside one. */
const starter = (metric: object, starts: WeakMap<object, unknown>): object =>
  starts.has(caller(metric)) ? caller(metric) : metric;

function setNanos(slot: MetricSlot, operation: string, nanos: number): void {
  if (!isSample(slot, nanos)) return;
  const perUnit = nanosPer(slot.unit!);
  const units = (perUnit < nanosPer("second") ? Math.floor : Math.round)(nanos / perUnit);
  const cell = slot.open<JsonObject | undefined>(operation, nanos, () => undefined);
  cell.value = { value: Math.min(units, MAX_INTEGER), time_unit: slot.unit };
  cell.replaces = true;
  // A second value must meet this one in the store, not replace it in the cell.
  cut();
}

function storeUnlessSet(cell: Cell, shelf: Shelf): void {
  const { slot } = cell;
  const pings = shelf.enabledPings(slot);
  const unset = pings.filter((ping) => !storedValue(shelf, slot, ping));
  if (unset.length < pings.length) {
    shelf.put({ slot: slot.errorSlot("invalid_state", advice("it has a value already")), value: 1 });
  }
  shelf.put(cell, slot.path, unset);
}

/** One duration, in the metric's `time_unit`. The first that is recorded stays until it is cleared. */
export default class TimespanMetricType extends Metric<number> {
  /** When it was started: by scope, so that concurrent requests time themselves, or else under `this`. */
  private readonly starts = new WeakMap<object, [monotonicMs: number, stamp: Stamp | undefined]>();

  constructor(meta: MetricMeta, timeUnit?: string) {
    super("timespan", meta);
    this.slot.unit = timeUnitOr(timeUnit, "millisecond");
    this.slot.store = storeUnlessSet;
  }

  start(): void {
    if (!this.starts.has(caller(this))) this.starts.set(caller(this), [monotonicMs(), stampNow()]);
    else this.slot.reject("invalid_state", advice("start was called while it was running"));
  }

  stop(): void {
    const [startMs, stamp] = this.starts.get(starter(this, this.starts)) ?? [];
    this.cancel();
    if (startMs === undefined) this.slot.reject("invalid_state", advice("stop was called before start"));
    else recordUnder(stamp, () => setNanos(this.slot, "stop", (monotonicMs() - startMs) * NANOS_PER_MS));
  }

  cancel(): void {
    this.starts.delete(starter(this, this.starts));
  }

  /** For a duration that was measured elsewhere. */
  setRawNanos(nanos: number): void {
    if (!this.starts.has(caller(this))) setNanos(this.slot, "setRawNanos", nanos);
    else this.slot.reject("invalid_state", advice("setRawNanos was called while it was running"));
  }
}
