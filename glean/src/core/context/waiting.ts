// The calls that wait for their turn, for those who must look at them or get ahead of one.
import { context, type Entry } from "./context.js";

export const waitingEntries = (): readonly Entry[] => context.queue;

/** In the queue, or in the batch being filled. */
export const isAnythingWaiting = (): boolean => !!(context.queue.length || context.cancelCut);

/** Puts `entry` ahead of the one that was queued last. */
export function enqueueBeforeLast(entry: Entry): void {
  context.queue.splice(-1, 0, entry);
}
