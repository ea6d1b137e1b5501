// The ordered queue. It holds calls until there is a taker, and knows nothing of what they do.
import { context, type Entry, type Taker } from "./context.js";
import { expectTaker } from "./unattended.js";

/** Past this, the caller works the queue off itself; where nobody can take it yet, calls are dropped. */
const MAX_QUEUED_CALLS = 100_000;

/** Works the queue off now, if there is a taker that can. */
export const drain = (urgent?: boolean): boolean | undefined => context.taker?.drain?.(urgent);

/** `entry` stands for `calls` of the application's calls. One that stands for none is never dropped. */
export function enqueue(entry: Entry, calls = 0): void {
  expectTaker();
  if (calls && context.queuedCalls >= MAX_QUEUED_CALLS && !drain(true)) {
    context.droppedCalls += calls;
    return;
  }
  context.queue.push(entry);
  context.queuedCalls += calls;
  context.taker?.wake?.();
}

export function setTaker(taker: Taker | undefined): void {
  context.taker = taker;
}

/** For an entry that is meant for pages and finds none: calls are dropped, unless a server's entry wants them. */
export function stopForServerRendering(): void {
  context.stopped ??= true;
}
