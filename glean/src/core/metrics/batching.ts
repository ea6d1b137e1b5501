// The batch being filled, and cutting it off for the queue.
import { context, type Postponed, useContext } from "../context/context.js";
import { announce, type Copy } from "../context/copies.js";
import { enqueue } from "../context/queue.js";
import type { Batch, Cell, Origin, RecordedEvent, Stamp } from "../context/recordings.js";
import { expectLink } from "../context/unattended.js";

/** Reached only by a flood of distinct labels. */
const MAX_CELLS_PER_BATCH = 10_000;

export const thisCopy: Copy = { home: context, cut, useContext };

// Here, because a copy that only records imports little else.
announce(thisCopy);

const originNow = (): Origin => ({ stamp: context.link?.stamp?.(), scope: context.currentScope?.() });

/** The batch being filled. Opening one is the only moment at which recording looks at the user's choices. */
export function openBatch(): Batch {
  if (!context.batch) {
    context.batch = { ...originNow(), cells: [], events: [] };
    if (!context.stopped) expectLink();
    context.cancelCut = context.link?.scheduleCut?.(cut);
  }
  return context.batch;
}

/** Hands all that was recorded so far to the queue. Later calls start new cells. */
export function cut(): void {
  const { batch, cancelCut } = context;
  if (!batch) return;
  context.batch = undefined;
  cancelCut?.();
  for (const cell of batch.cells) cell.slot.closeCell();
  const calls = batch.cells.length + batch.events.length;
  if (calls && !context.stopped) enqueue(batch, calls);
}

export function addCell(cell: Cell): void {
  if (openBatch().cells.length >= MAX_CELLS_PER_BATCH) cut();
  openBatch().cells.push(cell);
}

export function addEvent(event: RecordedEvent): void {
  if (context.link?.screen?.(event) === false) return;
  context.observer?.(event.slot, "record", event.extra);
  if (openBatch().events.push(event) >= (context.link?.batchSize?.(event.slot) ?? 1)) cut();
}

/**
 * Queues what a public call asks for, after all that was recorded before the call and nothing later. It stands for
 * `calls` of the application's calls, and with 0 is the SDK's own: it has no origin, and is never dropped.
 */
export function inOrder<Host>(run: (host: Host, stamp?: Stamp) => void, calls = 1): void {
  context.beforeCall?.();
  cut();
  if (!context.stopped) enqueue({ ...(calls ? originNow() : {}), run }, calls);
}

/** Keeps a call that needs a run until there is one. It is never dropped: it may be the user's refusal. */
export function postpone(call: Postponed): void {
  cut();
  enqueue(call);
}

/** For an entry that is meant for pages and finds none: calls are dropped, unless a server's entry wants them. */
export function stopForServerRendering(): void {
  const { home } = thisCopy;
  if ((home.stopped ??= true)) useContext(home);
}
