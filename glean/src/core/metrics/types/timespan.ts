import { monotonicMs } from "../../ambient.js";
import { cut } from "../../batching.js";
import type { JsonObject } from "../../json.js";
import type { Run } from "../../run.js";
import { MAX_INTEGER } from "../../storage/store.js";
import { isSample } from "../checks.js";
import { Metric } from "../metric.js";
import type { Cell, MetricMeta } from "../slot.js";
import { NANOS_PER_MS, nanosPer, timeUnitOr } from "../time-unit.js";
import { enabledPings, ownRecord, storeError, storeValue } from "../values.js";

function storeUnlessSet(run: Run, { slot, value }: Cell<JsonObject>): void {
  const pings = enabledPings(run, slot);
  const unset = pings.filter((ping) => !ownRecord(run, slot.lifetime, ping, slot.path));
  if (unset.length < pings.length) storeError(run, slot, "invalid_state", "it has a value already");
  for (const ping of unset) storeValue(run, slot.lifetime, ping, slot.path, value, true);
}

/** One duration, in the metric's `time_unit`. The first that is recorded stays until it is cleared. */
export default class TimespanMetricType extends Metric<number> {
  private startMs?: number;

  constructor(meta: MetricMeta, timeUnit?: string) {
    super("timespan", meta);
    this.slot.unit = timeUnitOr(timeUnit, "millisecond");
    this.slot.store = storeUnlessSet;
  }

  start(): void {
    if (this.startMs === undefined) this.startMs = monotonicMs();
    else this.slot.reject("invalid_state", "start was called while it was running");
  }

  stop(): void {
    const { startMs } = this;
    this.cancel();
    if (startMs === undefined) this.slot.reject("invalid_state", "stop was called before start");
    else this.setNanos("stop", (monotonicMs() - startMs) * NANOS_PER_MS);
  }

  cancel(): void {
    this.startMs = undefined;
  }

  /** For a duration that was measured elsewhere. */
  setRawNanos(nanos: number): void {
    if (this.startMs === undefined) this.setNanos("setRawNanos", nanos);
    else this.slot.reject("invalid_state", "setRawNanos was called while it was running");
  }

  private setNanos(operation: string, nanos: number): void {
    const { slot } = this;
    if (!isSample(slot, nanos)) return;
    const perUnit = nanosPer(slot.unit!);
    const units = (perUnit < nanosPer("second") ? Math.floor : Math.round)(nanos / perUnit);
    const cell = slot.open<JsonObject | undefined>(operation, nanos, () => undefined);
    cell.value = { value: Math.min(units, MAX_INTEGER), time_unit: slot.unit };
    cell.replaces = true;
    // A second value must meet this one in the store, not replace it in the cell.
    cut();
  }
}
