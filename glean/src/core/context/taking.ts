// The taker's side of the queue. Apart from dispatcher.ts, so that `/web/deferred` can load it later.
import { context, type Entry } from "./context.js";

/** How long a recording waits for its batch to be cut, unless a taker has reason to hurry. */
export const CUT_DELAY_MS = 200;

export const isStopped = (): boolean => !!context.stopped;

/** While stopped, the application's calls are dropped. */
export function setStopped(stopped: boolean): void {
  context.stopped = stopped;
}

/** Empties the queue, and returns what was in it. */
export function takeAll(): Entry[] {
  const { queue } = context;
  context.queue = [];
  context.queuedCalls = 0;
  return queue;
}

export const hasEntries = (): boolean => context.queue.length > 0;

export const isQueued = (entry: Entry): boolean => context.queue.includes(entry);

/** Puts `entries` ahead of all that waits. */
export function enqueueFirst(...entries: Entry[]): void {
  context.queue.unshift(...entries);
}

/** Hands out the entries in order, those that are queued meanwhile included. `take` must not throw. */
export function takeWhile(mayGoOn: () => unknown, take: (entry: Entry) => void): void {
  const { queue } = context;
  let done = 0;
  while (done < queue.length && mayGoOn()) take(queue[done++]!);
  queue.splice(0, done);
  if (!queue.length) context.queuedCalls = 0;
}

/** The entries that `work` adds at the end of the queue. */
export function entriesOf(work: () => void): Entry[] {
  const last = context.queue[context.queue.length - 1];
  work();
  return context.queue.slice(context.queue.lastIndexOf(last!) + 1);
}

/** How many calls found the queue full since this was last asked. */
export function takeDroppedCalls(): number {
  const { droppedCalls } = context;
  context.droppedCalls = 0;
  return droppedCalls;
}
