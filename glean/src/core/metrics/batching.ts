// The batch being filled, and cutting it off for the queue.
import { context, type Entry, type Task } from "../context/context.js";
import { announce } from "../context/copies.js";
import { enqueue } from "../context/dispatcher.js";
import { setProblemSink } from "../context/problems.js";
import type { Cell, RecordedEvent } from "../context/recordings.js";
import { expectTaker } from "../context/unattended.js";

/** Reached only by a flood of distinct labels. */
const MAX_CELLS_PER_BATCH = 10_000;

// Here, because a copy that only records imports little else.
announce({ context, cut, setProblemSink });

/** What to queue for a batch or a submission. */
export const scoped = (entry: Entry): Entry => context.scopes?.bind(entry) ?? entry;

/** Makes sure that what has been recorded is cut, and so stored, before long. */
function scheduleCut(): void {
  if (!context.stopped) expectTaker();
  context.cancelCut ??= context.taker?.scheduleCut?.(cut);
}

/** Hands all that was recorded so far to the queue. Later calls start new cells. */
export function cut(): void {
  context.cancelCut?.();
  context.cancelCut = undefined;
  const { cells, events } = context;
  const calls = cells.length + events.length;
  if (!calls) return;
  context.cells = [];
  context.events = [];
  for (const cell of cells) cell.slot.closeCell();
  if (!context.stopped) enqueue(scoped({ cells, events }), calls);
}

export function addCell(cell: Cell): void {
  context.taker?.beforeCell?.();
  if (context.cells.length >= MAX_CELLS_PER_BATCH) cut();
  context.cells.push(cell);
  scheduleCut();
}

/** Whether the plugins let the event through, as far as there are any yet. They may change it. */
export const passesScreening = (event: RecordedEvent): boolean => context.taker?.screen?.(event) !== false;

export function addEvent(event: RecordedEvent): void {
  if (!passesScreening(event)) return;
  context.observer?.(event.slot, "record", event.extra);
  if (context.events.push(event) >= (context.taker?.eventsPerBatch?.(event.slot) ?? 1)) cut();
  else scheduleCut();
}

/** Queues what a public call asks for, after all that was recorded before the call and nothing later. */
export function inOrder<Engine>(task: Task<Engine>, calls = 1): void {
  cut();
  if (!context.stopped) enqueue(task, calls);
}
