// The ordered queue. It holds calls until a link takes them, and knows nothing of what they do.
import { context, type Entry, type Link } from "./context.js";
import { expectLink } from "./unattended.js";

/** Past this, the caller works the queue off itself; where nobody can take it yet, calls are dropped. */
const MAX_QUEUED_CALLS = 100_000;

/** Works the queue off now, if there is a link that can. */
export const drain = (urgent?: boolean): boolean | undefined => context.link?.drain?.(urgent);

/** `entry` stands for `calls` of the application's calls. One that stands for none is never dropped. */
export function enqueue(entry: Entry, calls = 0): void {
  expectLink();
  if (calls && context.queuedCalls >= MAX_QUEUED_CALLS && !drain(true)) {
    context.droppedCalls += calls;
    return;
  }
  context.queue.push(entry);
  context.queuedCalls += calls;
  context.link?.wake?.();
}

export function setLink(link?: Link): void {
  context.link = link;
}
