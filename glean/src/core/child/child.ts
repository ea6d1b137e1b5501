// The child's side: batches go to the parent instead of the dispatcher.
import { log, monotonicMs } from "../ambient.js";
import { cut } from "../batching.js";
import { context } from "../context.js";
import { guard } from "../guard.js";
import type { Batch } from "../metrics/slot.js";
import type { SetTimer } from "../platform.js";
import type { Run } from "../run.js";
import type { ParentChannel } from "./channel.js";
import { encodeBatch } from "./encode.js";
import { isOurs, type MessageBody, seal } from "./message.js";
import { type ChildCell, keepMirroredSamples } from "./mirroring.js";
import { maySend, refuseOrderedCalls, refuseTask } from "./refusals.js";

const EVENTS_PER_MESSAGE = 500;

let parent: ParentChannel | undefined;
let sendingFailed = false;

function tell(body: MessageBody): void {
  try {
    parent?.send(seal(body));
  } catch (error) {
    if (!sendingFailed)
      log("warn", "child", `Recordings are lost while the parent cannot be reached: ${error}`);
    sendingFailed = true;
  }
}

/** Returns false, and does nothing, unless this context is a child. */
export function sendBatch(batch: Batch, begunAtMs: number): boolean {
  if (!parent) return false;
  const isBacklogged = parent.isBacklogged?.();
  const events = isBacklogged ? [] : batch.events;
  if (isBacklogged) for (const cell of batch.cells as ChildCell[]) cell.samples = undefined;
  const message = encodeBatch({ cells: batch.cells.filter(maySend), events }, begunAtMs);
  if (message.descriptions.length) tell(message);
  if (isBacklogged) {
    for (const { slot } of batch.events) slot.reject("invalid_overflow", "the parent cannot keep up");
  }
  return true;
}

/** What was recorded before connecting waits in the dispatcher's queue, as tasks that apply a batch. */
function sendEarlyRecordings(startedAtMs = 0): void {
  const begunAtMs = Math.max(Math.floor(Date.now() - monotonicMs() + startedAtMs), 0);
  let early: Batch = { cells: [], events: [] };
  const apply = ({ cells, events }: Batch): void => {
    early.cells.push(...cells);
    early.events.push(...events);
    if (early.events.length < EVENTS_PER_MESSAGE) return;
    sendBatch(early, begunAtMs);
    early = { cells: [], events: [] };
  };
  // Any other task asks the run for something else, and is stopped there.
  const run = new Proxy({ apply } as Run, {
    get(target, key) {
      if (key in target) return apply;
      throw new TypeError();
    },
  });
  cut();
  for (const task of context.tasks.splice(0)) {
    try {
      task(run);
    } catch {
      refuseTask();
    }
  }
  sendBatch(early, begunAtMs);
  if (context.droppedCalls)
    log("warn", "child", `${context.droppedCalls} calls before connecting were dropped.`);
}

function inMicrotask(callback: () => void): () => void {
  let cancelled = false;
  void Promise.resolve().then(() => cancelled || callback());
  return () => void (cancelled = true);
}

/** Whether this context can still become a child. If not, the reason is logged. */
export function mayBecomeChild(): boolean {
  if (parent) log("warn", "child", "This context is connected to its parent already.");
  else if (context.run) log("error", "child", "A context that has called initialize cannot be a child.");
  return !parent && !context.run;
}

export function becomeChild(channel: ParentChannel, setTimer: SetTimer): void {
  channel.listen((message) => {
    if (!isOurs(message) || message.says !== "flush") return;
    cut();
    tell({ says: "flushed", ticket: message.ticket });
  });
  parent = channel;
  if (!channel.connectsOnDemand) tell({ says: "hello" });
  sendEarlyRecordings(channel.startedAtMs);
  refuseOrderedCalls();
  keepMirroredSamples();

  let begunAtMs = 0;
  context.eventsPerBatch = EVENTS_PER_MESSAGE;
  context.divert = (batch) => void guard(() => sendBatch(batch, begunAtMs));
  // The first recording of each batch, and only that, starts the flush timer.
  context.setTimer = (flush, usualDelayMs) => {
    begunAtMs = Date.now();
    const delayMs = channel.flushDelayMs?.() ?? usualDelayMs;
    return delayMs ? setTimer(flush, delayMs) : inMicrotask(flush);
  };
}

/** In a child: sends what was recorded now, rather than within 200 ms. */
export function flushToParent(): void {
  if (parent) cut();
}

/** For a child that is about to end and whose parent has no other way to learn that. */
export function sayGoodbye(): void {
  cut();
  tell({ says: "bye" });
}
