import { context } from "../context/context.js";
import type { RecordedEvent } from "../context/recordings.js";
import { cut } from "../metrics/batching.js";

export type EventTime = Pick<RecordedEvent, "wallMs" | "monotonicMs">;

/** Gives the events that `record` records an earlier time, unless theirs is earlier still. */
export function backdate({ wallMs, monotonicMs }: EventTime, record: () => void): void {
  cut();
  const last = context.queue[context.queue.length - 1];
  record();
  cut();
  for (const entry of context.queue.slice(context.queue.lastIndexOf(last!) + 1)) {
    for (const event of "events" in entry ? entry.events : []) {
      if (monotonicMs <= event.monotonicMs) Object.assign(event, { wallMs, monotonicMs });
    }
  }
}
