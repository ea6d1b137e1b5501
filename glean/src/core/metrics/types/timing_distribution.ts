import { monotonicMs } from "../../base/clock.js";
import { NANOS_PER_MS, nanosPer, timeUnitOr } from "../../base/time-unit.js";
import { advice } from "../../context/advice.js";
import { context } from "../../context/context.js";
import type { MetricMeta, Stamp } from "../../context/recordings.js";
import { logarithmicBuckets, TIMING_BASE } from "../buckets.js";
import { copyList, isSample } from "../checks.js";
import { Distribution } from "../distribution.js";
import { recordUnder, stampNow } from "../stamps.js";

const MAX_SAMPLE_UNITS = 600_000_000_000;

/** Timers that are never stopped would pile up. Past this the oldest is cancelled, and counted. */
const MAX_RUNNING_TIMERS = 100_000;

const BUCKETS = /* @__PURE__ */ logarithmicBuckets(TIMING_BASE);

type Start = [nanos: number, stamp: Stamp | undefined];

interface Timers {
  lastId: number;
  /** No timer below this id is running. */
  oldestId: number;
  starts: Map<number, Start>;
}

/** By definition, so that a timer does not depend on a labeled metric keeping its inner ones. */
const timersByMetric = /* @__PURE__ */ new WeakMap<object, Timers>();

const nowNanos = (): number => monotonicMs() * NANOS_PER_MS;

/**
 * A histogram of durations, from 1 to 600,000,000,000 of the metric's `time_unit`, kept in nanoseconds.
 *
 * @example
 * const timer = pageLoad.start();
 * pageLoad.stopAndAccumulate(timer);
 */
export default class TimingDistributionMetricType extends Distribution {
  private readonly unitNanos: number;

  constructor(meta: MetricMeta, timeUnit?: string) {
    super("timing_distribution", meta, BUCKETS);
    this.slot.unit = timeUnitOr(timeUnit, "nanosecond");
    this.unitNanos = nanosPer(this.slot.unit);
  }

  /** Starts a timer and returns its id. Timers may overlap. */
  start(): number {
    const id = ++this.timers().lastId;
    this.setStart(id, nowNanos());
    return id;
  }

  stopAndAccumulate(id: number): void {
    this.setStopAndAccumulate(id, nowNanos());
  }

  cancel(id: number): void {
    this.timers().starts.delete(id);
  }

  /** `sample` is in the metric's `time_unit`. */
  accumulateSingleSample(sample: number): void {
    if (isSample(this.slot, sample)) this.accumulate("accumulateSingleSample", sample * this.unitNanos);
  }

  /** `samples` are in the metric's `time_unit`. */
  accumulateSamples(samples: readonly number[]): void {
    copyList(this.slot, samples, "number")?.forEach((sample) => this.accumulateSingleSample(sample));
  }

  accumulateRawDuration(nanos: number): void {
    if (isSample(this.slot, nanos)) this.accumulate("accumulateRawDuration", nanos);
  }

  accumulateRawSamplesNanos(samples: readonly number[]): void {
    copyList(this.slot, samples, "number")?.forEach((nanos) => this.accumulateRawDuration(nanos));
  }

  /** Starts the timer `id` at a time of the caller's own clock. */
  setStart(id: number, nanos: number): void {
    // A page that is rendered on a server starts timers that only its effects would stop.
    if (context.stopped) return;
    if (typeof nanos !== "number") return this.slot.reject("invalid_type", advice("expected a number"));
    const timers = this.timers();
    const { starts } = timers;
    if (starts.size >= MAX_RUNNING_TIMERS) {
      while (timers.oldestId < timers.lastId && !starts.has(timers.oldestId)) timers.oldestId++;
      this.slot.reject("invalid_state", advice("over ", MAX_RUNNING_TIMERS, " timers are running"));
      if (!starts.delete(timers.oldestId)) return;
    }
    starts.set(id, [nanos, stampNow()]);
  }

  /** Stops the timer `id` at a time of the clock that `setStart` was given. */
  setStopAndAccumulate(id: number, nanos: number): void {
    const start = this.timers().starts.get(id);
    this.cancel(id);
    if (context.stopped) return;
    if (!start) return this.slot.reject("invalid_state", advice("that timer is not running"));
    const duration = typeof nanos === "number" ? nanos - start[0] : NaN;
    if (isSample(this.slot, duration))
      recordUnder(start[1], () => this.accumulate("stopAndAccumulate", duration));
  }

  /** Glean.js's other name for `accumulateSamples`. */
  setAccumulateSamples(samples: readonly number[]): void {
    this.accumulateSamples(samples);
  }

  private timers(): Timers {
    const key = this.slot.pings.length ? this.slot.meta : this;
    let timers = timersByMetric.get(key);
    if (!timers) timersByMetric.set(key, (timers = { lastId: 0, oldestId: 1, starts: new Map() }));
    return timers;
  }

  private accumulate(operation: string, nanos: number): void {
    const { unitNanos } = this;
    const maxNanos = unitNanos * MAX_SAMPLE_UNITS;
    if (nanos > maxNanos)
      this.slot.reject("invalid_overflow", advice("a sample was cut to the longest allowed"));
    this.tally(operation, nanos < unitNanos ? unitNanos : nanos > maxNanos ? maxNanos : Math.floor(nanos));
  }
}
