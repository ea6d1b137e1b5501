import { type Context, context, type Task } from "./context.js";
import { dispatch, drain } from "./dispatcher.js";
import type { Batch } from "./metrics/slot.js";
import type { Run } from "./run.js";

const FLUSH_DELAY_MS = 200;

/** Makes sure that what has been recorded is cut, and so stored, before long. */
export function scheduleFlush(): void {
  context.cancelFlush ??= context.setTimer?.(cut, FLUSH_DELAY_MS);
}

/** Hands all that was recorded so far to the dispatcher. Later calls start new cells. */
export function cut(): void {
  const calls = context.cells.length + context.events.length;
  context.cancelFlush?.();
  context.cancelFlush = undefined;
  if (!calls) return;
  const batch: Batch = { cells: context.cells.splice(0), events: context.events.splice(0) };
  for (const cell of batch.cells) {
    const { slot } = cell;
    slot.cell = undefined;
    if (slot.seal) cell.value = slot.seal(cell.value as never);
  }
  if (context.divert) context.divert(batch);
  else if (!context.stopped) dispatch((run) => run.apply(batch), calls);
}

/** Queues what a public call asks for, after all that was recorded before the call and nothing later. */
export function inOrder(task: Task, calls = 1): void {
  cut();
  if (!context.stopped) dispatch(task, calls);
}

/** Stores all that was recorded, before returning. For when the page or process may not run again. */
export function saveNow(): void {
  cut();
  drain(true);
}

/** For tasks that record the SDK's own metrics: they take effect here, not at the end of the queue. */
export function recordNow(run: Run, record: () => void): void {
  const { cells, events, divert, cancelFlush } = context;
  const change = (state: Partial<Context>): unknown => Object.assign(context, state);
  change({ cells: [], events: [], divert: run.apply, cancelFlush: undefined });
  try {
    record();
    cut();
  } finally {
    change({ cells, events, divert, cancelFlush });
  }
}
