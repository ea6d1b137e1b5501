import { context, type Task } from "./context.js";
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
  const { cells, events } = context;
  context.cancelFlush?.();
  context.cancelFlush = undefined;
  if (!cells.length && !events.length) return;
  context.cells = [];
  context.events = [];
  for (const cell of cells) cell.slot.release();
  const batch: Batch = { cells, events };
  if (context.divert) context.divert(batch);
  else if (!context.stopped) dispatch((run) => run.apply(batch), cells.length + events.length);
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
  Object.assign(context, { cells: [], events: [], divert: run.apply, cancelFlush: undefined });
  try {
    record();
    cut();
  } finally {
    Object.assign(context, { cells, events, divert, cancelFlush });
  }
}
