import { context, type Context, type Entry } from "../context/context.js";
import { cut } from "./batching.js";

/** What the calls in `record` come to, kept apart from the batch being filled and from the queue. */
export function capture(record: () => void): Entry[] {
  const { batch, cancelCut, queue, queuedCalls, stopped } = context;
  const change = (state: Partial<Context>): unknown => Object.assign(context, state);
  change({ batch: undefined, queue: [], queuedCalls: 0, stopped: false });
  try {
    record();
    cut();
    return context.queue;
  } finally {
    change({ batch, cancelCut, queue, queuedCalls, stopped });
  }
}
