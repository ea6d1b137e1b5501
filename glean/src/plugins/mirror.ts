import { log } from "../core/ambient.js";
import { childBatchListeners } from "../core/child/mirroring.js";
import type { Batch, Slot } from "../core/metrics/slot.js";
import { isMetricEnabled } from "../core/metrics/values.js";
import type { Plugin } from "../core/plugin.js";
import type { Run } from "../core/run.js";
import { context } from "../core/context.js";
import { observe } from "./common/observe.js";
import { perRun } from "./common/per-run.js";
import { replayCalls } from "./mirror/child-calls.js";
import { describeRecording, type MirroredRecording } from "./mirror/recording.js";

export type { MirroredChange, MirroredRecording, MirroredValue } from "./mirror/recording.js";

/** The second system. */
export interface MirrorSink {
  /** Called within each recording call, or as a child's batch arrives. If it throws or rejects, that is logged once and Glean goes on. */
  record(recording: MirroredRecording): unknown;
}

export interface MirrorOptions {
  /** Also mirrors the metrics that have no `telemetry_mirror`, under their identifiers. */
  all?: boolean;
}

/** As of this very call, which tasks may not have reached yet. */
function mayCollect(run: Run, slot: Slot): boolean {
  const optedOutElsewhere = run.ready && run.wanted && !run.clientId;
  return (
    run.wantedLatest &&
    !optedOutElsewhere &&
    !context.stopped &&
    isMetricEnabled(slot) &&
    !run.plugins.some((plugin) => plugin.forbids?.(slot))
  );
}

/**
 * Repeats each recording of a metric that has `telemetry_mirror` into `sink`, while collection is on.
 *
 * @example mirror({ record: ({ name, value }) => statsd.count(name, value) });
 */
export default function mirror(sink: MirrorSink, options?: MirrorOptions): Plugin {
  return perRun("mirror", (run) => {
    let isMirroring = false;
    let hasWarned = false;

    function warn(error: unknown): void {
      if (!hasWarned) log("error", "mirror", "The sink failed:", error);
      hasWarned = true;
    }

    function repeat(slot: Slot, operation: string, value: unknown): void {
      // A sink that records into Glean itself would otherwise never return.
      if (isMirroring || !(slot.meta?.telemetryMirror || options?.all) || !mayCollect(run, slot)) return;
      isMirroring = true;
      try {
        const result = sink.record(describeRecording(slot, operation, value));
        if (result instanceof Promise) result.catch(warn);
      } catch (error) {
        warn(error);
      }
      isMirroring = false;
    }

    const repeatBatch = (batch: Batch): void => replayCalls(batch, repeat);
    const stopObserving = observe(repeat);
    childBatchListeners.add(repeatBatch);
    return {
      closed() {
        stopObserving();
        childBatchListeners.delete(repeatBatch);
      },
    };
  });
}
