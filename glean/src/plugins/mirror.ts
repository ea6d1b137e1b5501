import { observe, observeChildren } from "../core/api/calls.js";
import { definePlugin, mayCollect, type Plugin } from "../core/api/plugin.js";
import { guardHook, type Slot, type Stamp } from "../core/api/toolkit.js";
import { describeRecording, type MirroredRecording } from "./mirror/recording.js";

export type { MirroredChange, MirroredRecording, MirroredValue } from "./mirror/recording.js";

/** The second system. */
export interface MirrorSink {
  /** Called within each recording call, or as a child's batch arrives. If it throws or rejects, that is reported and Glean goes on. */
  record(recording: MirroredRecording): unknown;
}

export interface MirrorOptions {
  /** Also mirrors the metrics that have no `telemetry_mirror`, under their identifiers. */
  all?: boolean | undefined;
}

/**
 * Repeats each recording of a metric that has `telemetry_mirror` into `sink`, while collection is on.
 *
 * @example mirror({ record: ({ name, value }) => statsd.count(name, value) });
 */
export default function mirror(sink: MirrorSink, options?: MirrorOptions): Plugin {
  return definePlugin("mirror", (host) => {
    let isMirroring = false;

    function repeat(slot: Slot, operation: string, value: unknown, stamp?: Stamp): void {
      // A sink that records into Glean itself would otherwise never return.
      if (
        isMirroring ||
        !(slot.meta?.telemetryMirror || options?.all === true) ||
        !mayCollect(host, slot, stamp)
      )
        return;
      isMirroring = true;
      guardHook("mirror", () => sink.record(describeRecording(slot, operation, value)));
      isMirroring = false;
    }

    host.onClose(observe(repeat));
    host.onClose(observeChildren(repeat));
  });
}
