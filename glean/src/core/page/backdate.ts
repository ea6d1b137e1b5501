import type { RecordedEvent } from "../context/recordings.js";
import { entriesOf } from "../context/taking.js";
import { cut } from "../metrics/batching.js";

export type EventTime = Pick<RecordedEvent, "wallMs" | "monotonicMs">;

/** Gives the events that `record` records an earlier time, unless theirs is earlier still. */
export function backdate({ wallMs, monotonicMs }: EventTime, record: () => void): void {
  cut();
  const added = entriesOf(() => {
    record();
    cut();
  });
  for (const batch of added) {
    for (const event of typeof batch === "function" ? [] : batch.events) {
      if (monotonicMs <= event.monotonicMs) Object.assign(event, { wallMs, monotonicMs });
    }
  }
}
