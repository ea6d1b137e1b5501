// The child's side: it takes from the queue in place of an engine, and sends the batches to its parent.
import { monotonicMs, type SetTimer } from "../base/clock.js";
import { setTaker } from "../context/dispatcher.js";
import { sendProblemsTo } from "../context/folding.js";
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import type { Batch } from "../context/recordings.js";
import { CUT_DELAY_MS, setStopped, takeAll, takeDroppedCalls } from "../context/taking.js";
import { cut } from "../metrics/batching.js";
import { runningEngine } from "../running.js";
import type { ParentChannel } from "./channel.js";
import { encodeBatch } from "./encode.js";
import { isOurs, type MessageBody, seal } from "./message.js";
import { type ChildCell, keepMirroredSamples } from "./mirroring.js";
import { maySend, refuseSets, refuseTask } from "./refusals.js";

const EVENTS_PER_MESSAGE = 500;

let parent: ParentChannel | undefined;
let sendingFailed = false;

function tell(body: MessageBody): void {
  try {
    parent?.send(seal(body));
  } catch (error) {
    if (!sendingFailed)
      report("child_failed", "child", `Recordings are lost while the parent cannot be reached: ${error}`);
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

/** Sends what waits in the queue, in as few messages as may be. A call other than a recording is refused. */
function sendQueued(begunAtMs: number, refused: string): void {
  let gathered: Batch = { cells: [], events: [] };
  const send = (): void => {
    guard(() => sendBatch(gathered, begunAtMs));
    gathered = { cells: [], events: [] };
  };
  for (const entry of takeAll()) {
    if (typeof entry === "function") refuseTask(refused);
    else {
      gathered.cells.push(...entry.cells);
      gathered.events.push(...entry.events);
      if (gathered.events.length >= EVENTS_PER_MESSAGE) send();
    }
  }
  send();
}

function inMicrotask(callback: () => void): () => void {
  let cancelled = false;
  void Promise.resolve().then(() => cancelled || callback());
  return () => void (cancelled = true);
}

/** Whether this context can still become a child. If not, the reason is logged. */
export function mayBecomeChild(): boolean {
  if (parent) report("invalid_call", "child", "This context is connected to its parent already.");
  else if (runningEngine()) {
    report("invalid_call", "child", "A context that has called initialize cannot be a child.");
  }
  return !parent && !runningEngine();
}

export const isChild = (): boolean => !!parent;

export function becomeChild(channel: ParentChannel, setTimer: SetTimer): void {
  channel.listen((message) => {
    if (!isOurs(message) || message.says !== "flush") return;
    cut();
    tell({ says: "flushed", ticket: message.ticket });
  });
  parent = channel;
  sendProblemsTo();
  if (!channel.connectsOnDemand) tell({ says: "hello" });
  cut();
  let begunAtMs = Math.max(Math.floor(Date.now() - monotonicMs() + (channel.startedAtMs ?? 0)), 0);
  sendQueued(begunAtMs, "A call before connecting");
  const dropped = takeDroppedCalls();
  if (dropped) report("recordings_dropped", "child", `${dropped} calls before connecting were dropped.`);
  refuseSets();
  keepMirroredSamples();

  setStopped(false);
  setTaker({
    // At once: a busy child may not get to a microtask for a long time.
    wake: () => sendQueued(begunAtMs, "Another call"),
    eventsPerBatch: () => EVENTS_PER_MESSAGE,
    // Only the first recording of each batch gets here.
    scheduleCut(cutNow) {
      begunAtMs = Date.now();
      const delayMs = channel.flushDelayMs?.() ?? CUT_DELAY_MS;
      return delayMs ? setTimer(cutNow, delayMs) : inMicrotask(cutNow);
    },
  });
}

/** In a child: sends what was recorded now, rather than with the next batch. */
export function flushToParent(): void {
  if (parent) cut();
}

/** For a child that is about to end and whose parent has no other way to learn that. */
export function sayGoodbye(): void {
  cut();
  tell({ says: "bye" });
}
