// The link's side of the queue. Apart from queue.ts, so that `/web/deferred` can load it later.
import { context, type Entry } from "./context.js";
import { guard } from "./guard.js";
import { enqueue } from "./queue.js";

/** How long a recording waits for its batch to be cut, unless a link has reason to hurry. */
export const CUT_DELAY_MS = 200;

export const isStopped = (): boolean => !!context.stopped;

/** While stopped, the application's calls are dropped. */
export function setStopped(stopped: boolean): void {
  context.stopped = stopped;
}

/** Empties the queue, and returns what was in it. */
export function takeAll(from = context): Entry[] {
  const { queue } = from;
  from.queue = [];
  from.queuedCalls = 0;
  return queue;
}

/**
 * Gives the present link what has waited for it: from before `initialize`, while the SDK loaded, or in another
 * copy. Each entry meets the choices that were made before it, as if the link had been there all along.
 */
export function handOver(entries: Entry[]): void {
  for (const entry of entries) {
    if ("replay" in entry) guard(entry.replay);
    else if (!context.stopped) {
      entry.stamp ??= context.link?.stamp?.();
      context.queuedCalls += "cells" in entry ? entry.cells.length + entry.events.length : 1;
      enqueue(entry);
    }
  }
}

/** Hands out the entries in order, those that are queued meanwhile included. `take` must not throw. */
export function takeWhile(mayGoOn: () => unknown, take: (entry: Entry) => void): void {
  const { queue } = context;
  let done = 0;
  while (done < queue.length && mayGoOn()) take(queue[done++]!);
  queue.splice(0, done);
  if (!queue.length) context.queuedCalls = 0;
}

/** How many calls found the queue full since this was last asked. */
export function takeDroppedCalls(): number {
  const { droppedCalls } = context;
  context.droppedCalls = 0;
  return droppedCalls;
}
